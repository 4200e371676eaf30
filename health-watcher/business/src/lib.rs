//! The entities, rules and facades of Health Watcher.
//!
//! Start with the three facades that callers see: [`Citizens`], [`Staff`] and [`Guide`]. [`Desk`]
//! implements them. Nothing here knows where entities are kept, how a call arrived, or who checked
//! it: the application's wiring weaves that on.

mod access;
mod account;
mod citizens;
mod complaint;
mod dashboard;
mod desk;
mod error;
mod guide;
mod import;
mod reference;
mod staff;
mod vault;

pub use access::{Access, Caller, SignedIn};
pub use account::{
    Credential, Employee, LONGEST_PASSWORD, NewEmployee, Passwords, SHORTEST_PASSWORD, Session,
};
pub use citizens::*;
pub use complaint::*;
pub use dashboard::{Band, Dashboard, Outbreak, Place, Week};
pub use desk::{Clock, Desk, Keeper};
pub use error::Error;
pub use guide::*;
pub use import::{ComplaintRecord, DiseaseRecord, HealthUnitRecord, Imported};
pub use reference::{Disease, HealthUnit, Specialty, Symptom};
pub use staff::*;
pub use vault::*;

tower_aspects::rules! {
    deny diesel, r2d2, tower_aspects_persistence: "business code does not know where entities are kept";
    deny axum, http, prost, tonic, tower_aspects_distribution: "business code does not know how a call arrived";
    deny tower_aspects::LoadLevel, tower_aspects::Load, tower_aspects::sync::flush: "the wiring decides what is loaded and when it is saved";
}
