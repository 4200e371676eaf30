//! The one implementation of the facades.

mod citizens;
mod dashboard;
mod guide;
mod import;
mod staff;

use std::sync::Arc;

use tower_aspects::storage::Storage;
use tower_aspects::{Handle, Repository};

use crate::accounts::keeper::Keeper;
use crate::{
    Clock, Complaint, Disease, Employee, HealthUnit, Passwords, Specialty, Symptom, VaultFacade,
};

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
