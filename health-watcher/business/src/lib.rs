//! The entities, rules and facades of Health Watcher.
//!
//! Start with the three facades that callers see: [`Citizens`], [`Staff`] and [`Guide`]. [`Desk`]
//! implements them by handing each method to the service of its subject. Nothing here knows where
//! entities are kept, how a call arrived, or who checked it: the application's wiring weaves that on.
//!
//! Each folder imports only those above it in this table. A subject has its types in `model.rs`, and
//! its operations in `service.rs`.
//!
//! | Folder | Holds |
//! |---|---|
//! | `accounts` | Employees, passwords and sessions |
//! | `guide` | Health units and diseases |
//! | `complaints` | Complaints, from filing to closing |
//! | `surveillance` | Trends and possible outbreaks |
//! | `facades` | The methods that callers see, and who may call each |
//! | `desk` | Which service answers each method |

mod access;
mod accounts;
mod clock;
mod complaints;
mod desk;
mod facades;
mod guide;
mod imported;
mod limits;
mod surveillance;

use tower_aspects::model::{Id, Violation};
use tower_aspects::{Failure, Fault, Model};

pub use access::Access;
pub use accounts::caller::{Caller, SignedIn};
pub use accounts::model::{
    Credential, Employee, LONGEST_PASSWORD, NewEmployee, Pass, SHORTEST_PASSWORD, Session,
};
pub use accounts::passwords::Passwords;
pub use accounts::vault::{Vault, VaultFacade, VaultReply, VaultRequest};
pub use accounts::vault_service::{Keeper, VaultService};
pub use clock::Clock;
pub use complaints::code::TrackingCode;
pub use complaints::draft::{
    Address, Animal, ComplaintKind, Details, Draft, Food, Reporter, Special,
};
pub use complaints::history::{Action, HistoryEntry};
pub use complaints::model::{Complaint, Decision, Situation};
pub use complaints::record::ComplaintRecord;
pub use complaints::tracking::{Filed, Progress};
pub use desk::Desk;
pub use facades::citizens::{Citizens, CitizensFacade, CitizensReply, CitizensRequest};
pub use facades::guide::{Guide, GuideFacade, GuideReply, GuideRequest};
pub use facades::staff::{Staff, StaffFacade, StaffReply, StaffRequest};
pub use guide::model::{Disease, HealthUnit, Specialty, Symptom};
pub use guide::records::{DiseaseRecord, HealthUnitRecord};
pub use imported::Imported;
pub use limits::TEXT_LIMIT;
pub use surveillance::model::{Band, Dashboard, Outbreak, Place, Week};

tower_aspects::rules! {
    deny diesel, r2d2, tower_aspects_persistence: "business code does not know where entities are kept";
    deny axum, http, prost, tonic, tower_aspects_distribution: "business code does not know how a call arrived";
    deny tower_aspects::LoadLevel, tower_aspects::Load, tower_aspects::sync::flush: "the wiring decides what is loaded and when it is saved";
}

// Defined at the root because it belongs to no one subject: all return it, and it names a complaint.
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

impl Error {
    /// The argument or field at `path` breaks a rule that no facet can state.
    fn invalid(path: &str, rule: &str, message: &str) -> Self {
        Fault::from(Violation::new(path, rule, message)).into()
    }
}
