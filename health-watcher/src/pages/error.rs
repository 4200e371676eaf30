use askama::Template;
use axum::response::{IntoResponse, Response};
use tower_aspects::{FaultKind, flow};
use tower_aspects_distribution::http::Problem;

use super::aspects::{SentForm, Viewer};
use super::frame;

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    problem: &'a Problem,
    heading: &'static str,
    next_step: &'static str,
    typed: Option<String>,
    /// An address and its label.
    way_on: (&'static str, &'static str),
}

/// Says what went wrong and what to do next.
pub(crate) fn page(problem: &Problem) -> Response {
    let (heading, next_step) = advice(problem.kind());
    let way_on = match (problem.kind(), flow::get::<Viewer>()) {
        (FaultKind::Unauthenticated, _) => ("/staff", "Sign in"),
        (_, Some(_)) => ("/staff/complaints", "Go to the queue"),
        (_, None) => ("/", "Go to the home page"),
    };
    let content = ErrorPage { problem, heading, next_step, typed: SentForm::prose(), way_on };
    frame::page(heading, &content).unwrap_or_else(|_| problem.detail().to_owned().into_response())
}

fn advice(kind: FaultKind) -> (&'static str, &'static str) {
    use FaultKind::*;
    match kind {
        NotFound => (
            "We could not find that",
            "Check the address for a typing mistake, or start again below.",
        ),
        Unreadable | Invalid => {
            ("We could not use that request", "Go back, correct it and try again.")
        }
        Unauthenticated => ("You are not signed in", "Sign in and try again."),
        Denied => ("That is not allowed", "If you think that it should be, ask an administrator."),
        Conflict | Duplicate | Dangling => {
            ("Nothing was changed", "Go back and reload the page to see how things stand now.")
        }
        TooLarge => ("That is too much at once", "Go back, shorten it and try again."),
        Throttled => ("Too many attempts", "Wait a minute, then try again."),
        Overloaded | Unavailable | Contention => {
            ("The service is not available right now", "Wait a moment, then reload this page.")
        }
        Deadline | OutcomeUnknown => (
            "We did not get an answer in time",
            "If you were saving something, check whether it was saved before you try again.",
        ),
        _ => ("Something went wrong", "It was not your doing. Try again in a moment."),
    }
}
