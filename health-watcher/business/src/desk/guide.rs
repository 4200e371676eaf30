use tower_aspects::Repository;
use tower_aspects::model::{Change, Criteria, Entity, Id, Page};

use crate::guide::import::{import_all, preview_all};
use crate::{
    Desk, Disease, DiseaseRecord, Error, Guide, HealthUnit, HealthUnitRecord, Imported, Specialty,
    Symptom,
};

impl Guide for Desk {
    async fn list_health_units(
        &self,
        criteria: Criteria<HealthUnit>,
    ) -> Result<Page<HealthUnit>, Error> {
        Ok(self.health_units.page(criteria)?)
    }

    async fn get_health_unit(&self, id: Id<HealthUnit>) -> Result<HealthUnit, Error> {
        Ok(self.health_units.get(id)?.into_inner())
    }

    async fn create_health_unit(&self, unit: HealthUnit) -> Result<HealthUnit, Error> {
        create(&self.health_units, unit)
    }

    async fn update_health_unit(&self, change: Change<HealthUnit>) -> Result<HealthUnit, Error> {
        update(&self.health_units, &change)
    }

    async fn delete_health_unit(&self, id: Id<HealthUnit>) -> Result<(), Error> {
        Ok(self.health_units.remove(self.health_units.get(id)?)?)
    }

    async fn list_specialties(
        &self,
        criteria: Criteria<Specialty>,
    ) -> Result<Page<Specialty>, Error> {
        Ok(self.specialties.page(criteria)?)
    }

    async fn get_specialty(&self, id: Id<Specialty>) -> Result<Specialty, Error> {
        Ok(self.specialties.get(id)?.into_inner())
    }

    async fn create_specialty(&self, specialty: Specialty) -> Result<Specialty, Error> {
        create(&self.specialties, specialty)
    }

    async fn update_specialty(&self, change: Change<Specialty>) -> Result<Specialty, Error> {
        update(&self.specialties, &change)
    }

    async fn delete_specialty(&self, id: Id<Specialty>) -> Result<(), Error> {
        Ok(self.specialties.remove(self.specialties.get(id)?)?)
    }

    async fn list_diseases(&self, criteria: Criteria<Disease>) -> Result<Page<Disease>, Error> {
        Ok(self.diseases.page(criteria)?)
    }

    async fn get_disease(&self, id: Id<Disease>) -> Result<Disease, Error> {
        Ok(self.diseases.get(id)?.into_inner())
    }

    async fn create_disease(&self, disease: Disease) -> Result<Disease, Error> {
        create(&self.diseases, disease)
    }

    async fn update_disease(&self, change: Change<Disease>) -> Result<Disease, Error> {
        update(&self.diseases, &change)
    }

    async fn delete_disease(&self, id: Id<Disease>) -> Result<(), Error> {
        Ok(self.diseases.remove(self.diseases.get(id)?)?)
    }

    async fn list_symptoms(&self, criteria: Criteria<Symptom>) -> Result<Page<Symptom>, Error> {
        Ok(self.symptoms.page(criteria)?)
    }

    async fn get_symptom(&self, id: Id<Symptom>) -> Result<Symptom, Error> {
        Ok(self.symptoms.get(id)?.into_inner())
    }

    async fn create_symptom(&self, symptom: Symptom) -> Result<Symptom, Error> {
        create(&self.symptoms, symptom)
    }

    async fn update_symptom(&self, change: Change<Symptom>) -> Result<Symptom, Error> {
        update(&self.symptoms, &change)
    }

    async fn delete_symptom(&self, id: Id<Symptom>) -> Result<(), Error> {
        Ok(self.symptoms.remove(self.symptoms.get(id)?)?)
    }

    async fn search_diseases(
        &self,
        text: String,
        criteria: Criteria<Disease>,
    ) -> Result<Page<Disease>, Error> {
        let by_symptom = Disease::SYMPTOMS.then(Symptom::NAME).contains(text.trim());
        Ok(self.diseases.page(criteria.and(Disease::NAME.contains(text.trim()).or(by_symptom)))?)
    }

    async fn import_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error> {
        import_all(&self.health_units, &self.specialties, records)
    }

    async fn import_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error> {
        import_all(&self.diseases, &self.symptoms, records)
    }

    async fn preview_health_units(
        &self,
        records: Vec<HealthUnitRecord>,
    ) -> Result<Vec<Imported>, Error> {
        preview_all(&self.health_units, &self.specialties, records)
    }

    async fn preview_diseases(&self, records: Vec<DiseaseRecord>) -> Result<Vec<Imported>, Error> {
        preview_all(&self.diseases, &self.symptoms, records)
    }
}

// Both read the entity again, so that the caller gets what its relations lead to and not only ids.

fn create<T: Entity>(shelf: &Repository<T>, entity: T) -> Result<T, Error> {
    let id = shelf.add(entity)?.id();
    Ok(shelf.get(id)?.into_inner())
}

fn update<T: Entity>(shelf: &Repository<T>, change: &Change<T>) -> Result<T, Error> {
    shelf.get(change.id())?.apply(change)?;
    Ok(shelf.get(change.id())?.into_inner())
}
