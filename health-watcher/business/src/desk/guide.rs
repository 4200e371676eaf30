use tower_aspects::model::{Change, Criteria, Id, Page};

use super::Desk;
use crate::Error;
use crate::facades::guide::Guide;
use crate::guide::model::{Disease, HealthUnit, Specialty, Symptom};
use crate::guide::records::{DiseaseRecord, HealthUnitRecord};
use crate::imported::Imported;

impl Guide for Desk {
    async fn list_health_units(
        &self,
        criteria: Criteria<HealthUnit>,
    ) -> Result<Page<HealthUnit>, Error> {
        self.guide.health_units.list(criteria)
    }

    async fn get_health_unit(&self, id: Id<HealthUnit>) -> Result<HealthUnit, Error> {
        self.guide.health_units.get(id)
    }

    async fn create_health_unit(&self, unit: HealthUnit) -> Result<HealthUnit, Error> {
        self.guide.health_units.create(unit)
    }

    async fn update_health_unit(&self, change: Change<HealthUnit>) -> Result<HealthUnit, Error> {
        self.guide.health_units.update(&change)
    }

    async fn delete_health_unit(&self, id: Id<HealthUnit>) -> Result<(), Error> {
        self.guide.health_units.delete(id)
    }

    async fn list_specialties(
        &self,
        criteria: Criteria<Specialty>,
    ) -> Result<Page<Specialty>, Error> {
        self.guide.specialties.list(criteria)
    }

    async fn get_specialty(&self, id: Id<Specialty>) -> Result<Specialty, Error> {
        self.guide.specialties.get(id)
    }

    async fn create_specialty(&self, specialty: Specialty) -> Result<Specialty, Error> {
        self.guide.specialties.create(specialty)
    }

    async fn update_specialty(&self, change: Change<Specialty>) -> Result<Specialty, Error> {
        self.guide.specialties.update(&change)
    }

    async fn delete_specialty(&self, id: Id<Specialty>) -> Result<(), Error> {
        self.guide.specialties.delete(id)
    }

    async fn list_diseases(&self, criteria: Criteria<Disease>) -> Result<Page<Disease>, Error> {
        self.guide.diseases.list(criteria)
    }

    async fn get_disease(&self, id: Id<Disease>) -> Result<Disease, Error> {
        self.guide.diseases.get(id)
    }

    async fn create_disease(&self, disease: Disease) -> Result<Disease, Error> {
        self.guide.diseases.create(disease)
    }

    async fn update_disease(&self, change: Change<Disease>) -> Result<Disease, Error> {
        self.guide.diseases.update(&change)
    }

    async fn delete_disease(&self, id: Id<Disease>) -> Result<(), Error> {
        self.guide.diseases.delete(id)
    }

    async fn list_symptoms(&self, criteria: Criteria<Symptom>) -> Result<Page<Symptom>, Error> {
        self.guide.symptoms.list(criteria)
    }

    async fn get_symptom(&self, id: Id<Symptom>) -> Result<Symptom, Error> {
        self.guide.symptoms.get(id)
    }

    async fn create_symptom(&self, symptom: Symptom) -> Result<Symptom, Error> {
        self.guide.symptoms.create(symptom)
    }

    async fn update_symptom(&self, change: Change<Symptom>) -> Result<Symptom, Error> {
        self.guide.symptoms.update(&change)
    }

    async fn delete_symptom(&self, id: Id<Symptom>) -> Result<(), Error> {
        self.guide.symptoms.delete(id)
    }

    async fn search_diseases(
        &self,
        text: String,
        criteria: Criteria<Disease>,
    ) -> Result<Page<Disease>, Error> {
        self.guide.search_diseases(&text, criteria)
    }

    async fn import_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error> {
        self.guide.import_health_units(records)
    }

    async fn import_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error> {
        self.guide.import_diseases(records)
    }

    async fn preview_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error> {
        self.guide.preview_health_units(records)
    }

    async fn preview_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error> {
        self.guide.preview_diseases(records)
    }
}
