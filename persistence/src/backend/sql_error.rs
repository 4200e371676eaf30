//! The one place where diesel's errors become faults.

use anyhow::anyhow;
use diesel::result::{DatabaseErrorKind, Error};
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

/// What a database error means, whichever database it came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ErrorClass {
    Absent,
    Duplicate,
    Dangling,
    /// A `CHECK` constraint failed.
    Check,
    /// A value is too long for its column, or for an index on it.
    TooLong,
    Contention,
    /// A prepared statement no longer fits its tables, which another connection has altered.
    StalePlan,
    Locked,
    ReadOnly,
    TimedOut,
    Full,
    Corrupt,
    /// The connection or the disk failed, perhaps in the middle of the work.
    Lost,
    Other,
}

pub(crate) fn classify(error: &Error) -> ErrorClass {
    use DatabaseErrorKind as Kind;
    let (kind, details) = match error {
        Error::NotFound => return ErrorClass::Absent,
        Error::BrokenTransactionManager => return ErrorClass::Lost,
        Error::RollbackErrorOnCommit { commit_error, .. } => return classify(commit_error),
        Error::DatabaseError(kind, details) => (kind, details),
        _ => return ErrorClass::Other,
    };
    match (kind, details.sqlstate().as_ref().map(|state| state.as_str())) {
        (Kind::UniqueViolation, _) => ErrorClass::Duplicate,
        (Kind::ForeignKeyViolation | Kind::RestrictViolation, _) => ErrorClass::Dangling,
        (Kind::CheckViolation, _) => ErrorClass::Check,
        (_, Some("22001" | "54000")) => ErrorClass::TooLong,
        (Kind::SerializationFailure, _) | (_, Some("40P01")) => ErrorClass::Contention,
        (Kind::ReadOnlyTransaction, _) => ErrorClass::ReadOnly,
        (Kind::ClosedConnection | Kind::UnableToSendCommand, _) => ErrorClass::Lost,
        (_, Some("0A000")) if details.message().contains("cached plan") => ErrorClass::StalePlan,
        (_, Some("25P03")) => ErrorClass::Lost,
        (_, Some("55P03")) => ErrorClass::Locked,
        (_, Some("57014")) => ErrorClass::TimedOut,
        (_, Some("XX001" | "XX002")) => ErrorClass::Corrupt,
        (_, Some(state)) if state.starts_with("53") => ErrorClass::Full,
        (_, Some(state)) if state.starts_with("57P") || state.starts_with("08") => ErrorClass::Lost,
        (_, Some(_)) => ErrorClass::Other,
        // diesel drops SQLite's code. These are the texts of `sqlite3_errstr`, never translated.
        (_, None) => match details.message() {
            "database is locked" => ErrorClass::Locked,
            "attempt to write a readonly database" => ErrorClass::ReadOnly,
            "interrupted" => ErrorClass::TimedOut,
            "database or disk is full" => ErrorClass::Full,
            "database disk image is malformed" | "file is not a database" => ErrorClass::Corrupt,
            text if text.starts_with("malformed database schema") => ErrorClass::Corrupt,
            "disk I/O error" => ErrorClass::Lost,
            _ => ErrorClass::Other,
        },
    }
}

/// Whether it may be a [`ErrorClass::StalePlan`] in a language other than English.
pub(crate) fn may_be_stale_plan(error: &Error) -> bool {
    let Error::DatabaseError(_, details) = error else { return false };
    details.sqlstate().is_some_and(|state| state.as_str() == "0A000")
}

pub(crate) fn fault(error: Error) -> Fault {
    describe(&error)
}

pub(crate) fn describe(error: &Error) -> Fault {
    let (kind, message) = match classify(error) {
        ErrorClass::Absent => (FaultKind::NotFound, "There is no such record."),
        ErrorClass::Duplicate => (FaultKind::Duplicate, "Another record has this key."),
        ErrorClass::Dangling => (FaultKind::Dangling, "A record would refer to one that is gone."),
        ErrorClass::Check => {
            (FaultKind::Invalid, "A value breaks a CHECK constraint of the database.")
        }
        ErrorClass::TooLong => {
            (FaultKind::Invalid, "A value is too long for the database, or for an index on it.")
        }
        ErrorClass::Contention | ErrorClass::StalePlan => {
            (FaultKind::Contention, crate::backend::faults::CONTENTION_MESSAGE)
        }
        ErrorClass::Locked => {
            (FaultKind::Unavailable, "The database is locked. Try again shortly.")
        }
        ErrorClass::Full => (FaultKind::Unavailable, "The database is out of space or resources."),
        ErrorClass::Lost => return unavailable(anyhow!("{error}")),
        ErrorClass::TimedOut => return Deadline::passed(),
        ErrorClass::ReadOnly => {
            return Fault::internal(anyhow!("a read-only call or database cannot write: {error}"));
        }
        ErrorClass::Corrupt | ErrorClass::Other => return Fault::internal(anyhow!("{error}")),
    };
    Fault::caused_by(kind, message, anyhow!("{error}"))
}

/// As [`fault`], for the answer to a `COMMIT`.
pub(crate) fn of_commit(error: Error) -> Fault {
    match classify(&error) {
        ErrorClass::Lost => crate::backend::faults::outcome_unknown(error.into()),
        _ => fault(error),
    }
}

pub(crate) fn unavailable(cause: anyhow::Error) -> Fault {
    Fault::caused_by(FaultKind::Unavailable, "The database is not available.", cause)
}
