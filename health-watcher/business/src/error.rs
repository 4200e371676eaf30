use tower_aspects::model::Id;
use tower_aspects::{Failure, Fault, Model};

use crate::Complaint;

/// Why a call was refused.
#[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No complaint has the tracking code.
    #[error("No complaint has this tracking code.")]
    #[failure(not_found)]
    UnknownCode,
    /// A closed complaint cannot change.
    #[error("Complaint {id} is closed and cannot change.")]
    #[failure(conflict)]
    Closed {
        /// The complaint.
        id: Id<Complaint>,
    },
    /// Only an open complaint can be suspended.
    #[error("Complaint {id} is already suspended.")]
    #[failure(conflict)]
    AlreadySuspended {
        /// The complaint.
        id: Id<Complaint>,
    },
    /// Only a suspended complaint can be resumed.
    #[error("Complaint {id} is not suspended.")]
    #[failure(conflict)]
    NotSuspended {
        /// The complaint.
        id: Id<Complaint>,
    },
    /// The login is unknown, the password is wrong, or the account is deactivated.
    #[error("The login or the password is wrong.")]
    #[failure(unauthenticated)]
    WrongCredentials,
    /// No employee has the login.
    #[error("No employee has this login.")]
    #[failure(not_found)]
    UnknownLogin,
    /// Someone must be left to manage accounts.
    #[error("This is the last active administrator. Make another one first.")]
    #[failure(conflict)]
    LastAdmin,
    /// Anything that is not a business rule.
    #[error(transparent)]
    #[failure(fault)]
    Fault(Fault),
}
