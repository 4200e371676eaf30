use std::sync::Arc;

use tower_aspects::model::{Criteria, Page};
use tower_aspects::storage::Storage;

use super::catalog::Catalog;
use super::import::{import_all, preview_all, respell};
use super::model::{Disease, HealthUnit, Specialty, Symptom};
use super::records::{DiseaseRecord, HealthUnitRecord};
use crate::Error;
use crate::imported::Imported;

/// The guide's four lists, and the operations that span two of them.
#[derive(Clone)]
pub struct GuideService {
    pub health_units: Catalog<HealthUnit>,
    pub specialties: Catalog<Specialty>,
    pub diseases: Catalog<Disease>,
    pub symptoms: Catalog<Symptom>,
}

impl GuideService {
    pub fn new(storage: &Arc<dyn Storage>) -> Self {
        Self {
            health_units: Catalog::new(storage),
            specialties: Catalog::new(storage),
            diseases: Catalog::new(storage),
            symptoms: Catalog::new(storage),
        }
    }

    pub fn search_diseases(
        &self,
        text: &str,
        criteria: Criteria<Disease>,
    ) -> Result<Page<Disease>, Error> {
        let by_name = Disease::NAME.contains(text.trim());
        let by_symptom = Disease::SYMPTOMS.then(Symptom::NAME).contains(text.trim());
        self.diseases.list(criteria.and(by_name.or(by_symptom)))
    }

    pub fn import_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error> {
        import_all(&self.health_units.repository, &self.specialties.repository, records)
    }

    pub fn import_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error> {
        let records = respell(&self.diseases.repository, records)?;
        import_all(&self.diseases.repository, &self.symptoms.repository, records)
    }

    pub fn preview_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error> {
        preview_all(&self.health_units.repository, &self.specialties.repository, records)
    }

    pub fn preview_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error> {
        let records = respell(&self.diseases.repository, records)?;
        preview_all(&self.diseases.repository, &self.symptoms.repository, records)
    }
}
