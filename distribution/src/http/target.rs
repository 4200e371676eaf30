use std::fmt;

use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use tower_aspects::{Failure, Fault, FaultKind, Outcome, Target};

use super::Problem;

/// Names HTTP routes as what aspects are woven onto: `impl Advice<Http> for MyAspect`.
#[derive(Clone, Copy, Debug)]
pub enum Http {}

impl Target for Http {
    type Request = Request;
    type Reply = Response;
    type Error = Failed;
}

/// How a route fails: with a fault, or with a response whose status is 400 or more.
pub struct Failed {
    problem: Problem,
    /// The lock is there only because errors are `Sync` and a body is not.
    response: Option<Box<Mutex<Response>>>,
}

impl Failed {
    /// The failure as a client may see it.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn answered(problem: Problem, response: Response) -> Self {
        Self { problem, response: Some(Box::new(Mutex::new(response))) }
    }

    pub(crate) fn into_parts(self) -> (Problem, Option<Response>) {
        (self.problem, self.response.map(|response| response.into_inner()))
    }
}

/// What a handler's response means to the aspects around it.
pub(super) fn outcome(response: Response) -> Outcome<Http> {
    let status = response.status();
    if status.as_u16() < 400 {
        return Ok(response);
    }
    let problem = response.extensions().get::<Problem>().cloned();
    let problem = problem
        .unwrap_or_else(|| Problem::new(status, status.canonical_reason().unwrap_or("Error")));
    Err(Failed::answered(problem, response))
}

impl From<Problem> for Failed {
    fn from(problem: Problem) -> Self {
        Self { problem, response: None }
    }
}

impl From<Fault> for Failed {
    fn from(fault: Fault) -> Self {
        Problem::from(fault).into()
    }
}

impl Failure for Failed {
    fn kind(&self) -> FaultKind {
        self.problem.kind()
    }

    fn as_fault(&self) -> Option<&Fault> {
        Some(self.problem.fault())
    }
}

impl IntoResponse for Failed {
    fn into_response(self) -> Response {
        let (problem, response) = self.into_parts();
        response.unwrap_or_else(|| problem.into_response())
    }
}

impl fmt::Debug for Failed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problem.fmt(f)
    }
}

impl fmt::Display for Failed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problem.fault().fmt(f)
    }
}

impl std::error::Error for Failed {}
