use tower_aspects::Model;
use tower_aspects::model::{Violation, validate};

use super::model::{Disease, HealthUnit, Specialty, Symptom};

/// A health unit from a file, where specialties have names and no ids.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct HealthUnitRecord {
    /// Its name.
    pub name: String,
    /// What sort of place it is.
    pub kind: Option<String>,
    /// Where it is. With the name, this tells one unit from another.
    pub address: Option<String>,
    /// Its phone number.
    pub phone: Option<String>,
    /// What it offers.
    pub specialties: Vec<String>,
}

/// A disease from a file, where symptoms have names and no ids.
#[derive(Clone, Debug, Default, PartialEq, Model)]
pub struct DiseaseRecord {
    /// Its name, which tells one disease from another.
    pub name: String,
    /// Its code in a medical classification.
    pub reference: Option<String>,
    /// What it is and how it spreads.
    pub description: Option<String>,
    /// How it shows.
    pub symptoms: Vec<String>,
}

impl HealthUnitRecord {
    /// The facets that its unit and specialties would break.
    pub fn flaws(&self) -> Vec<Violation> {
        let Self { name, kind, address, phone, specialties } = self.clone();
        let unit = HealthUnit { name, kind, address, phone, ..Default::default() };
        let terms = specialties.into_iter().map(|name| Specialty { name, ..Default::default() });
        violations(&unit, "specialties", terms)
    }
}

impl DiseaseRecord {
    /// The facets that its disease and symptoms would break.
    pub fn flaws(&self) -> Vec<Violation> {
        let Self { name, reference, description, symptoms } = self.clone();
        let description = description.into();
        let disease = Disease { name, reference, description, ..Default::default() };
        let terms = symptoms.into_iter().map(|name| Symptom { name, ..Default::default() });
        violations(&disease, "symptoms", terms)
    }
}

fn violations(
    entity: &impl Model,
    list: &str,
    terms: impl Iterator<Item: Model>,
) -> Vec<Violation> {
    let in_list = terms.filter_map(|term| validate(term.view()).err()).flatten().take(1);
    let in_list = in_list.map(|violation| Violation::new(list, violation.facet, violation.message));
    validate(entity.view()).err().into_iter().flatten().chain(in_list).collect()
}
