//! The entities of the health guide.

use tower_aspects::Model;
use tower_aspects::model::{Deferred, Id, Many};

use crate::limits::TEXT_LIMIT;

/// A hospital, clinic or other place of care.
#[derive(Clone, Debug, Default, PartialEq, Model)]
#[model(entity)]
pub struct HealthUnit {
    /// Its number.
    #[model(filter, sort)]
    pub id: Id<HealthUnit>,
    /// Rises with each change.
    pub version: u32,
    /// Its name. Branches of one provider may share it.
    #[model(editable, filter, sort)]
    #[facet(min_length = 1, not_blank, max_length = 200)]
    pub name: String,
    /// What sort of place it is.
    #[model(editable, filter, sort)]
    #[facet(max_length = 200)]
    pub kind: Option<String>,
    /// Where it is.
    #[model(editable, filter, sort)]
    #[facet(max_length = 300)]
    pub address: Option<String>,
    /// Its phone number.
    #[model(editable)]
    #[facet(max_length = 40)]
    pub phone: Option<String>,
    /// What it offers.
    #[model(editable, filter, sort)]
    #[facet(duplicate_free)]
    pub specialties: Many<Specialty>,
}

/// A kind of care.
#[derive(Clone, Debug, Default, PartialEq, Model)]
#[model(entity)]
pub struct Specialty {
    /// Its number.
    #[model(filter, sort)]
    pub id: Id<Specialty>,
    /// Rises with each change.
    pub version: u32,
    /// Its name.
    #[model(unique(ignore_case), editable, filter, sort)]
    #[facet(min_length = 1, not_blank, max_length = 200)]
    pub name: String,
}

/// A disease that citizens can read about.
#[derive(Clone, Debug, Default, PartialEq, Model)]
#[model(entity)]
pub struct Disease {
    /// Its number.
    #[model(filter, sort)]
    pub id: Id<Disease>,
    /// Rises with each change.
    pub version: u32,
    /// Its name.
    #[model(unique(ignore_case), editable, filter, sort)]
    #[facet(min_length = 1, not_blank, max_length = 200)]
    pub name: String,
    /// Its code in a medical classification.
    #[model(editable, filter, sort)]
    #[facet(max_length = 100)]
    pub reference: Option<String>,
    /// What it is and how it spreads.
    #[model(editable, filter)]
    #[facet(max_length = TEXT_LIMIT)]
    pub description: Deferred<Option<String>>,
    /// How it shows.
    #[model(editable, filter, sort)]
    #[facet(duplicate_free)]
    pub symptoms: Many<Symptom>,
}

/// A sign of disease.
#[derive(Clone, Debug, Default, PartialEq, Model)]
#[model(entity)]
pub struct Symptom {
    /// Its number.
    #[model(filter, sort)]
    pub id: Id<Symptom>,
    /// Rises with each change.
    pub version: u32,
    /// Its name.
    #[model(unique(ignore_case), editable, filter, sort)]
    #[facet(min_length = 1, not_blank, max_length = 200)]
    pub name: String,
}
