//! The one implementation of the facades.

mod citizens;
mod dashboard;
mod guide;
mod import;
mod import_guide;
mod keeper;
mod staff;

use std::sync::Arc;

use jiff::tz::TimeZone;
use tower_aspects::model::Timestamp;
use tower_aspects::storage::Storage;
use tower_aspects::{Handle, Repository};

use crate::{Complaint, Disease, Employee, HealthUnit, Passwords, Specialty, Symptom, VaultFacade};
pub use keeper::Keeper;

/// The department's time: what it is now, and where its days begin.
#[derive(Clone)]
pub struct Clock {
    now: Arc<dyn Fn() -> Timestamp + Send + Sync>,
    zone: TimeZone,
}

impl Clock {
    /// A clock that reads the time from `now`.
    pub fn new(zone: TimeZone, now: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self { now: Arc::new(now), zone }
    }

    /// The time, to the microsecond, which is as finely as it is kept.
    pub fn now(&self) -> Timestamp {
        let now = (self.now)();
        Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now)
    }
}

/// Implements [`Citizens`](crate::Citizens), [`Staff`](crate::Staff) and [`Guide`](crate::Guide).
#[derive(Clone)]
pub struct Desk {
    complaints: Repository<Complaint>,
    employees: Repository<Employee>,
    health_units: Repository<HealthUnit>,
    specialties: Repository<Specialty>,
    diseases: Repository<Disease>,
    symptoms: Repository<Symptom>,
    keeper: Keeper,
    vault: Handle<VaultFacade>,
    passwords: Arc<dyn Passwords>,
    clock: Clock,
}

impl Desk {
    /// A desk that keeps its records in `storage`. Its workflows call the woven `vault`.
    pub fn new(
        storage: &Arc<dyn Storage>,
        clock: Clock,
        vault: Handle<VaultFacade>,
        passwords: Arc<dyn Passwords>,
    ) -> Self {
        Self {
            complaints: Repository::new(storage.clone()),
            employees: Repository::new(storage.clone()),
            health_units: Repository::new(storage.clone()),
            specialties: Repository::new(storage.clone()),
            diseases: Repository::new(storage.clone()),
            symptoms: Repository::new(storage.clone()),
            keeper: Keeper::new(storage, clock.clone()),
            vault,
            passwords,
            clock,
        }
    }
}
