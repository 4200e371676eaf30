//! The one place where diesel's errors become faults.

use anyhow::anyhow;
use diesel::result::{DatabaseErrorKind, Error};
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

/// What a database error means, whichever database it came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    Absent,
    Duplicate,
    Dangling,
    Contention,
    Locked,
    ReadOnly,
    TimedOut,
    Full,
    Corrupt,
    /// The connection or the disk failed, perhaps in the middle of the work.
    Lost,
    Other,
}

pub(crate) fn meaning(error: &Error) -> Meaning {
    use DatabaseErrorKind as Kind;
    let (kind, details) = match error {
        Error::NotFound => return Meaning::Absent,
        Error::BrokenTransactionManager => return Meaning::Lost,
        Error::RollbackErrorOnCommit { commit_error, .. } => return meaning(commit_error),
        Error::DatabaseError(kind, details) => (kind, details),
        _ => return Meaning::Other,
    };
    match (kind, details.sqlstate().as_ref().map(|state| state.as_str())) {
        (Kind::UniqueViolation, _) => Meaning::Duplicate,
        (Kind::ForeignKeyViolation | Kind::RestrictViolation, _) => Meaning::Dangling,
        (Kind::SerializationFailure, _) | (_, Some("40P01")) => Meaning::Contention,
        (Kind::ReadOnlyTransaction, _) => Meaning::ReadOnly,
        (Kind::ClosedConnection | Kind::UnableToSendCommand, _) => Meaning::Lost,
        (_, Some("55P03")) => Meaning::Locked,
        (_, Some("57014")) => Meaning::TimedOut,
        (_, Some("XX001" | "XX002")) => Meaning::Corrupt,
        (_, Some(state)) if state.starts_with("53") => Meaning::Full,
        (_, Some(state)) if state.starts_with("57P") || state.starts_with("08") => Meaning::Lost,
        (_, Some(_)) => Meaning::Other,
        // diesel drops SQLite's code. These are the texts of `sqlite3_errstr`, never translated.
        (_, None) => match details.message() {
            "database is locked" => Meaning::Locked,
            "attempt to write a readonly database" => Meaning::ReadOnly,
            "interrupted" => Meaning::TimedOut,
            "database or disk is full" => Meaning::Full,
            "database disk image is malformed" | "file is not a database" => Meaning::Corrupt,
            text if text.starts_with("malformed database schema") => Meaning::Corrupt,
            "disk I/O error" => Meaning::Lost,
            _ => Meaning::Other,
        },
    }
}

pub(crate) fn fault(error: Error) -> Fault {
    describe(&error)
}

pub(crate) fn describe(error: &Error) -> Fault {
    let (kind, message) = match meaning(error) {
        Meaning::Absent => (FaultKind::NotFound, "There is no such record."),
        Meaning::Duplicate => (FaultKind::Duplicate, "Another record has this key."),
        Meaning::Dangling => (FaultKind::Dangling, "A record would refer to one that is gone."),
        Meaning::Contention => (FaultKind::Contention, crate::backend::faults::CONTENDED),
        Meaning::Locked => (FaultKind::Unavailable, "The database is locked. Try again shortly."),
        Meaning::Full => (FaultKind::Unavailable, "The database is out of space or resources."),
        Meaning::Lost => return away(anyhow!("{error}")),
        Meaning::TimedOut => return Deadline::passed(),
        Meaning::ReadOnly => {
            return Fault::internal(anyhow!("a read-only call or database cannot write: {error}"));
        }
        Meaning::Corrupt | Meaning::Other => return Fault::internal(anyhow!("{error}")),
    };
    Fault::caused_by(kind, message, anyhow!("{error}"))
}

/// As [`fault`], for the answer to a `COMMIT`.
pub(crate) fn of_commit(error: Error) -> Fault {
    match meaning(&error) {
        Meaning::Lost => crate::backend::faults::outcome_unknown(error.into()),
        _ => fault(error),
    }
}

pub(crate) fn away(cause: anyhow::Error) -> Fault {
    Fault::caused_by(FaultKind::Unavailable, "The database is not available.", cause)
}
