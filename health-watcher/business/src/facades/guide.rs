use tower_aspects::facade;
use tower_aspects::model::{Change, Criteria, Id, Page};

use crate::Error;
use crate::access::Access;
use crate::guide::model::{Disease, HealthUnit, Specialty, Symptom};
use crate::guide::records::{DiseaseRecord, HealthUnitRecord};
use crate::imported::Imported;

/// The health guide: anyone reads it, and staff maintain it.
#[facade]
pub trait Guide {
    /// Lists health units.
    #[query]
    #[with(Access::Anyone)]
    async fn list_health_units(
        &self,
        criteria: Criteria<HealthUnit>,
    ) -> Result<Page<HealthUnit>, Error>;

    /// One health unit.
    #[query]
    #[with(Access::Anyone)]
    async fn get_health_unit(&self, id: Id<HealthUnit>) -> Result<HealthUnit, Error>;

    /// Adds a health unit.
    #[command]
    #[with(Access::Staff)]
    async fn create_health_unit(&self, unit: HealthUnit) -> Result<HealthUnit, Error>;

    /// Edits a health unit.
    #[command]
    #[with(Access::Staff)]
    async fn update_health_unit(&self, change: Change<HealthUnit>) -> Result<HealthUnit, Error>;

    /// Removes a health unit.
    #[command]
    #[with(Access::Staff)]
    async fn delete_health_unit(&self, id: Id<HealthUnit>) -> Result<(), Error>;

    /// Lists specialties.
    #[query]
    #[with(Access::Anyone)]
    async fn list_specialties(
        &self,
        criteria: Criteria<Specialty>,
    ) -> Result<Page<Specialty>, Error>;

    /// One specialty.
    #[query]
    #[with(Access::Anyone)]
    async fn get_specialty(&self, id: Id<Specialty>) -> Result<Specialty, Error>;

    /// Adds a specialty.
    #[command]
    #[with(Access::Staff)]
    async fn create_specialty(&self, specialty: Specialty) -> Result<Specialty, Error>;

    /// Edits a specialty.
    #[command]
    #[with(Access::Staff)]
    async fn update_specialty(&self, change: Change<Specialty>) -> Result<Specialty, Error>;

    /// Removes a specialty that no health unit offers.
    #[command]
    #[with(Access::Staff)]
    async fn delete_specialty(&self, id: Id<Specialty>) -> Result<(), Error>;

    /// Lists diseases.
    #[query]
    #[with(Access::Anyone)]
    async fn list_diseases(&self, criteria: Criteria<Disease>) -> Result<Page<Disease>, Error>;

    /// One disease.
    #[query]
    #[with(Access::Anyone)]
    async fn get_disease(&self, id: Id<Disease>) -> Result<Disease, Error>;

    /// Adds a disease.
    #[command]
    #[with(Access::Staff)]
    async fn create_disease(&self, disease: Disease) -> Result<Disease, Error>;

    /// Edits a disease.
    #[command]
    #[with(Access::Staff)]
    async fn update_disease(&self, change: Change<Disease>) -> Result<Disease, Error>;

    /// Removes a disease.
    #[command]
    #[with(Access::Staff)]
    async fn delete_disease(&self, id: Id<Disease>) -> Result<(), Error>;

    /// Lists symptoms.
    #[query]
    #[with(Access::Anyone)]
    async fn list_symptoms(&self, criteria: Criteria<Symptom>) -> Result<Page<Symptom>, Error>;

    /// One symptom.
    #[query]
    #[with(Access::Anyone)]
    async fn get_symptom(&self, id: Id<Symptom>) -> Result<Symptom, Error>;

    /// Adds a symptom.
    #[command]
    #[with(Access::Staff)]
    async fn create_symptom(&self, symptom: Symptom) -> Result<Symptom, Error>;

    /// Edits a symptom.
    #[command]
    #[with(Access::Staff)]
    async fn update_symptom(&self, change: Change<Symptom>) -> Result<Symptom, Error>;

    /// Removes a symptom that no disease has.
    #[command]
    #[with(Access::Staff)]
    async fn delete_symptom(&self, id: Id<Symptom>) -> Result<(), Error>;

    /// Lists the diseases that have this text in their name or in a symptom.
    #[query]
    #[with(Access::Anyone)]
    async fn search_diseases(
        &self,
        #[facet(max_length = 200)] text: String,
        criteria: Criteria<Disease>,
    ) -> Result<Page<Disease>, Error>;

    /// Stores health units and any new specialties, and says what became of each unit.
    #[command]
    #[with(Access::Staff)]
    async fn import_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error>;

    /// Stores diseases and any new symptoms, and says what became of each disease.
    #[command]
    #[with(Access::Staff)]
    async fn import_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error>;

    /// Which of these health units `import_health_units` would find to be duplicates.
    #[query]
    #[with(Access::Staff)]
    async fn preview_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error>;

    /// Which of these diseases `import_diseases` would find to be duplicates.
    #[query]
    #[with(Access::Staff)]
    async fn preview_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error>;
}
