//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use health_watcher_business::Error;
use tower_aspects::model::json;
use tower_aspects::{Failure, Fault, FaultKind, Model};

use super::environment::{self, Environment, TOKEN_VARIABLE};
use crate::wiring::Location;

/// The program at the other end of the pipe has read all that it wants, as `head` does.
#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
pub struct ReaderLeft;

pub fn bytes(bytes: &[u8]) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => ReaderLeft.into(),
        _ => anyhow::Error::new(error).context("cannot write to standard output"),
    })
}

/// Prints a line or several for a person.
pub fn text(text: impl Display) -> anyhow::Result<()> {
    bytes(inert(text).as_bytes())
}

/// Prints a value as REST gives it, on one line.
pub fn json(value: &impl Model) -> anyhow::Result<()> {
    let mut line = json::try_to_vec(value.view())?;
    line.push(b'\n');
    bytes(&line)
}

/// Tells the user something beside the result. The work goes on if no one listens.
pub fn note(text: impl Display) {
    let _ = io::stderr().write_all(inert(text).as_bytes());
}

/// Anyone can file a complaint, and a terminal would obey the control characters in it.
fn inert(text: impl Display) -> String {
    let mut shown = String::new();
    for c in text.to_string().replace("\r\n", "\n").chars().chain(['\n']) {
        if c.is_control() && !matches!(c, '\n' | '\t') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Says why a command failed: its causes, each value at fault, and what to do about it.
pub fn failure(error: &anyhow::Error, environment: &Environment) {
    let mut causes: Vec<String> = Vec::new();
    let mut found = None;
    for cause in error.chain() {
        let fault = cause.downcast_ref::<Fault>();
        let fault = fault.or_else(|| cause.downcast_ref::<Error>()?.as_fault());
        let text = fault.map_or_else(|| cause.to_string(), |fault| fault.message().to_owned());
        if !causes.last().is_some_and(|earlier| earlier.contains(&text)) {
            causes.push(text);
        }
        found = found.or(fault);
    }
    note(format_args!("error: {}", causes.join("\n  cause: ")));
    let Some(fault) = found else { return };
    for violation in fault.violations().iter() {
        note(format_args!("  {}: {}", violation.path, violation.message));
    }
    let Location::Remote(_) = &environment.location else { return };
    match (fault.kind(), fault.incident()) {
        (FaultKind::Unauthenticated, _) => note(format_args!(
            "  {TOKEN_VARIABLE} is {}; `health-watcher employee sign-in LOGIN --remote URL` prints a token for it",
            if environment::token().is_some() { "not accepted" } else { "not set" },
        )),
        (FaultKind::Internal | FaultKind::Panic, Some(incident)) if fault.cause().is_none() => {
            note(format_args!("  the server's log has the cause under incident {incident}"));
        }
        _ => {}
    }
}
