use health_watcher_business::{
    Complaint, Credential, Disease, Employee, HealthUnit, Session, Specialty, Symptom,
};
use tower_aspects::Receipt;
use tower_aspects_persistence::Tables;

use super::schema::*;

pub(super) fn tables() -> Tables {
    tower_aspects_persistence::tables! {
        Complaint => complaints + complaint_details { HISTORY => complaint_history },
        Employee => employees,
        Credential => credentials,
        Session => sessions,
        HealthUnit => health_units { SPECIALTIES => health_unit_specialties },
        Specialty => specialties,
        Disease => diseases { SYMPTOMS => disease_symptoms },
        Symptom => symptoms,
        Receipt => receipts,
    }
}
