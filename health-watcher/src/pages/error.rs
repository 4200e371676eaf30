use askama::Template;
use axum::response::{IntoResponse, Response};
use tower_aspects::flow::IdempotencyKey;
use tower_aspects::{FaultKind, flow};
use tower_aspects_distribution::forms::Posted;
use tower_aspects_distribution::http::Problem;

use super::aspects::{
    CSRF_FIELD, LOGIN_FIELD, PASSWORD_FIELD, TICKET_FIELD, Viewer, csrf_token, is_own_form,
    issue_ticket,
};
use super::frame;

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    problem: &'a Problem,
    heading: &'static str,
    next_step: &'static str,
    kept: Option<KeptForm<'a>>,
    /// An address and its label.
    way_on: (&'static str, &'static str),
}

/// A posted form that failed through no fault of its own, ready to be sent again.
struct KeptForm<'a> {
    inputs: Vec<(&'a str, &'a str)>,
    csrf: String,
    /// Present if the form must sign in too.
    ticket: Option<String>,
    /// Its long text, in case the employee cannot send it again.
    prose: Option<&'a str>,
}

impl<'a> KeptForm<'a> {
    fn of(posted: &'a Posted, problem: &Problem) -> Option<Self> {
        let needs_sign_in = match problem.kind() {
            FaultKind::Unauthenticated => true,
            FaultKind::Denied if !is_own_form() => true,
            kind if kind == FaultKind::Throttled || !kind.is_callers() => false,
            _ => return None,
        };
        let mut inputs = posted.to_send_again()?;
        let value =
            |wanted: &str| inputs.iter().find(|input| input.0 == wanted).map(|input| input.1);
        let prose = value("opinion").or(value("description")).filter(|it| !it.trim().is_empty());
        let csrf =
            if is_own_form() { csrf_token() } else { value(CSRF_FIELD).unwrap_or("").into() };
        let is_ours = |name| {
            [CSRF_FIELD, LOGIN_FIELD, PASSWORD_FIELD, TICKET_FIELD, "password"].contains(&name)
        };
        inputs.retain(|(name, _)| !is_ours(*name));
        let ticket = needs_sign_in.then(IdempotencyKey::random).transpose().ok()?;
        Some(Self { inputs, csrf, ticket: ticket.map(|key| key.as_str().to_owned()), prose })
    }
}

/// Says what went wrong and what to do next.
pub(crate) fn page(problem: &Problem) -> Response {
    let posted = flow::get::<Posted>();
    let kept = posted.as_ref().and_then(|posted| KeptForm::of(posted, problem));
    let (heading, next_step) = match (&kept, advice(problem.kind())) {
        (None, advice) => advice,
        (Some(KeptForm { ticket: Some(_), .. }), _) => {
            ("Sign in to go on", "What you entered is kept. Sign in, and it is sent again.")
        }
        (Some(_), (heading, _)) => {
            (heading, "What you entered is kept. Wait a moment, then send it again.")
        }
    };
    let way_on = match (problem.kind(), flow::get::<Viewer>()) {
        (FaultKind::Unauthenticated, _) => ("/staff", "Sign in"),
        (_, Some(_)) => ("/staff/complaints", "Go to the queue"),
        (_, None) => ("/", "Go to the home page"),
    };
    let ticket = kept.as_ref().and_then(|kept| kept.ticket.as_deref()).map(issue_ticket);
    let content = ErrorPage { problem, heading, next_step, kept, way_on };
    let page = frame::page(heading, &content);
    (ticket, page.unwrap_or_else(|_| problem.detail().to_owned().into_response())).into_response()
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
