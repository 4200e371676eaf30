use std::panic::AssertUnwindSafe;

use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use futures_util::FutureExt;
use tower_aspects::{Advice, Call, Fault, Next, Outcome, Profile};

use super::problem::kind_of;
use super::{Failed, Http, Problem};

/// Answers every failure of a route with an RFC 9457 problem document: faults, panics, axum's
/// rejections, unknown routes and wrong methods.
///
/// An error response that a handler gave a body of its own, other than plain text, is left alone.
#[derive(Clone, Copy, Debug, Default)]
pub struct ProblemDocuments;

impl Advice<Http> for ProblemDocuments {
    fn around(
        &self,
        call: Call<Http>,
        next: &impl Next<Http>,
    ) -> impl Future<Output = Outcome<Http>> + Send {
        handle(call, next, &Problem::document)
    }
}

/// As [`ProblemDocuments`], but answers with what the application renders.
///
/// A rendering with status 200 is given the problem's status. Any other is kept, so that a 401 can
/// become a redirect to the page for signing in.
#[derive(Clone)]
pub struct ErrorPages<F>(F);

impl<F> ErrorPages<F> {
    /// Answers each failure with `render`.
    pub fn new<R: IntoResponse>(render: F) -> Self
    where
        F: Fn(&Problem) -> R,
    {
        Self(render)
    }
}

impl<F, R> Advice<Http> for ErrorPages<F>
where
    F: Fn(&Problem) -> R + Send + Sync + 'static,
    R: IntoResponse,
{
    async fn around(&self, call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let render = |problem: &Problem| {
            // axum's refusal of a path names Rust types, and pages are read by people.
            if !problem.detail().starts_with("Invalid URL: ") {
                return (self.0)(problem).into_response();
            }
            let detail = "A part of this address is mistyped or cut off. \
                          Check it, or follow a link to the page instead.";
            (self.0)(&Problem::new(problem.status(), detail)).into_response()
        };
        handle(call, next, &render).await
    }

    fn profile(&self) -> Profile {
        Profile::new("ErrorPages")
    }
}

type Render<'a> = dyn Fn(&Problem) -> Response + Sync + 'a;

async fn handle(call: Call<Http>, next: &impl Next<Http>, render: &Render<'_>) -> Outcome<Http> {
    let failed = match AssertUnwindSafe(async { next.run(call).await }).catch_unwind().await {
        Ok(Ok(response)) => return Ok(response),
        Ok(Err(failed)) => failed,
        Err(panic) => Fault::from_panic(panic).into(),
    };
    Err(Box::pin(answer(failed, render)).await)
}

async fn answer(failed: Failed, render: &Render<'_>) -> Failed {
    let (mut problem, response) = failed.into_parts();
    let response = response.unwrap_or_default();
    let is_bare =
        response.status().as_u16() >= 400 && response.extensions().get::<Problem>().is_none();
    let media = response.headers().get(CONTENT_TYPE);
    let is_text = media.is_none_or(|media| media.as_bytes().starts_with(b"text/plain"));
    if !is_text && response.extensions().get::<Problem>().is_none() {
        return Failed::answered(problem, response);
    }
    let (mut earlier, body) = response.into_parts();
    if is_bare {
        let text = axum::body::to_bytes(body, 4096).await.unwrap_or_default();
        problem = explained(problem, &String::from_utf8_lossy(&text));
    }
    let mut response = render(&problem);
    for name in [CONTENT_TYPE, CONTENT_LENGTH, CONTENT_ENCODING] {
        earlier.headers.remove(name);
    }
    if response.status().is_redirection() {
        earlier.headers.remove(WWW_AUTHENTICATE);
    }
    earlier.headers.extend(std::mem::take(response.headers_mut()));
    *response.headers_mut() = earlier.headers;
    Failed::answered(problem.clone(), problem.finish(response))
}

/// The text of a server error was not written for the client, so it goes to the log.
fn explained(problem: Problem, text: &str) -> Problem {
    let status = problem.status();
    if text.is_empty() {
        problem
    } else if status.is_client_error() {
        Problem::new(status, text)
    } else {
        let cause = std::io::Error::other(text.to_owned());
        Problem::of(
            status,
            Fault::caused_by(kind_of(status), "Something went wrong on our side.", cause),
        )
    }
}
