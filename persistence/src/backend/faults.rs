//! Faults that both a backend and a worker can report.

use tower_aspects::{Fault, FaultKind};

pub(crate) const CONTENTION_MESSAGE: &str = "Another request changed the same data. Try again.";

pub(crate) fn outcome_unknown(cause: anyhow::Error) -> Fault {
    let message = "The database did not confirm the change, which may or may not have been stored.";
    Fault::caused_by(FaultKind::OutcomeUnknown, message, cause)
}
