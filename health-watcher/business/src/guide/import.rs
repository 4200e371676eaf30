//! Imports health units and diseases. Several rows about one of them are merged into one entity.

use std::collections::HashMap;

use tower_aspects::model::query::folded_key;
use tower_aspects::model::{Criteria, Entity, Id, Many, Ref, Violation};
use tower_aspects::{Repository, Tracked};

use super::model::{Disease, HealthUnit, Specialty, Symptom};
use super::records::{DiseaseRecord, HealthUnitRecord};
use crate::Error;
use crate::imported::Imported;

/// An imported health unit or disease. Its terms are its specialties or symptoms, which the record
/// has by name and the entity by id.
pub trait GuideRecord {
    type Entity: Entity + Default;
    type Term: Entity;

    fn term(name: String) -> Self::Term;
    fn name_of(term: &Self::Term) -> &str;
    fn terms(&self) -> &[String];
    fn first_violation(&self) -> Option<Violation>;
    fn find(&self, entities: &Repository<Self::Entity>) -> Found<Self::Entity>;

    /// Fills absent fields and adds new terms, but overwrites no value. Returns whether it added any.
    fn merge_into(
        self,
        entity: &mut Self::Entity,
        terms: Vec<Id<Self::Term>>,
    ) -> Result<bool, Error>;
}

type Found<T> = Result<Option<Tracked<T>>, Error>;

pub fn import_all<R: GuideRecord>(
    entities: &Repository<R::Entity>,
    terms: &Repository<R::Term>,
    records: Vec<R>,
) -> Result<Vec<Imported>, Error> {
    let mut known = term_ids_by_name::<R>(terms)?;
    let import = |record: R| {
        if let Some(refusal) = refusal(&record) {
            return Ok(refusal);
        }
        let mut ids = Vec::new();
        for name in record.terms() {
            let folded = folded_key(name);
            if !known.contains_key(&folded) {
                known.insert(folded.clone(), terms.add(R::term(name.clone()))?.id());
            }
            ids.push(known[&folded]);
        }
        let Some(mut stored) = record.find(entities)? else {
            let mut new = R::Entity::default();
            record.merge_into(&mut new, ids)?;
            entities.add(new)?;
            return Ok(Imported::Stored);
        };
        let added = record.merge_into(&mut stored.edit(), ids)?;
        Ok(if added { Imported::Stored } else { Imported::Duplicate })
    };
    records.into_iter().map(import).collect()
}

pub fn preview_all<R: GuideRecord>(
    entities: &Repository<R::Entity>,
    terms: &Repository<R::Term>,
    records: Vec<R>,
) -> Result<Vec<Imported>, Error> {
    let known = term_ids_by_name::<R>(terms)?;
    let preview = |record: R| {
        if let Some(refusal) = refusal(&record) {
            return Ok(refusal);
        }
        let ids = record.terms().iter().map(|name| known.get(&folded_key(name)).copied());
        let added = match (ids.collect(), record.find(entities)?) {
            (Some(ids), Some(stored)) => record.merge_into(&mut stored.into_inner(), ids)?,
            _ => true,
        };
        Ok(if added { Imported::Stored } else { Imported::Duplicate })
    };
    records.into_iter().map(preview).collect()
}

/// A record that breaks a facet is refused alone, and the rest of its batch is still imported.
fn refusal(record: &impl GuideRecord) -> Option<Imported> {
    record
        .first_violation()
        .map(|violation| Imported::Refused(format!("{}: {}", violation.path, violation.message)))
}

/// Names are folded as their unique keys are, so "Fever" and "fever " are one symptom. Of stored
/// twins, the oldest is taken.
fn term_ids_by_name<R: GuideRecord>(
    terms: &Repository<R::Term>,
) -> Result<HashMap<String, Id<R::Term>>, Error> {
    let all = terms.all(Criteria::new())?;
    Ok(all.iter().rev().map(|term| (folded_key(R::name_of(term)), term.id())).collect())
}

/// Spells each record's name as the stored disease of that name does, or else as the first record
/// of that name. A stored twin keeps the records that spell its name exactly.
pub fn respell(
    diseases: &Repository<Disease>,
    mut records: Vec<DiseaseRecord>,
) -> Result<Vec<DiseaseRecord>, Error> {
    let mut spellings = HashMap::<String, Vec<String>>::new();
    // Grouping reads only the names.
    let stored = diseases.groups(Criteria::new(), [Disease::NAME.group()], 1)?;
    for name in stored.iter().filter_map(|group| group.key::<String>(0)) {
        spellings.entry(folded_key(&name)).or_default().push(name);
    }
    for record in &mut records {
        let known = spellings.entry(folded_key(&record.name)).or_default();
        match &known[..] {
            [] => known.push(record.name.clone()),
            [only] => record.name.clone_from(only),
            twins if twins.contains(&record.name) => {}
            twins => {
                if let Some(oldest) = diseases.first(Disease::NAME.one_of(twins))? {
                    record.name.clone_from(&oldest.name);
                }
            }
        }
    }
    Ok(records)
}

fn fill_if_absent(field: &mut Option<String>, value: Option<String>) -> bool {
    let lacking = field.is_none() && value.is_some();
    if lacking {
        *field = value;
    }
    lacking
}

fn add_links<T: Entity>(relation: &mut Many<T>, ids: Vec<Id<T>>) -> Result<bool, Error> {
    let present = relation.get_mut()?;
    let before = present.len();
    for link in ids.into_iter().map(Ref::from) {
        if !present.contains(&link) {
            present.push(link);
        }
    }
    Ok(present.len() > before)
}

impl GuideRecord for HealthUnitRecord {
    type Entity = HealthUnit;
    type Term = Specialty;

    fn term(name: String) -> Specialty {
        Specialty { name, ..Specialty::default() }
    }

    fn name_of(term: &Specialty) -> &str {
        &term.name
    }

    fn terms(&self) -> &[String] {
        &self.specialties
    }

    fn first_violation(&self) -> Option<Violation> {
        self.flaws().into_iter().next()
    }

    fn find(&self, entities: &Repository<HealthUnit>) -> Found<HealthUnit> {
        let namesakes = entities.all(HealthUnit::NAME.eq(&self.name))?;
        Ok(namesakes.into_iter().find(|unit| unit.address == self.address))
    }

    fn merge_into(self, unit: &mut HealthUnit, terms: Vec<Id<Specialty>>) -> Result<bool, Error> {
        (unit.name, unit.address) = (self.name, self.address);
        let filled =
            fill_if_absent(&mut unit.kind, self.kind) | fill_if_absent(&mut unit.phone, self.phone);
        Ok(add_links(&mut unit.specialties, terms)? | filled)
    }
}

impl GuideRecord for DiseaseRecord {
    type Entity = Disease;
    type Term = Symptom;

    fn term(name: String) -> Symptom {
        Symptom { name, ..Symptom::default() }
    }

    fn name_of(term: &Symptom) -> &str {
        &term.name
    }

    fn terms(&self) -> &[String] {
        &self.symptoms
    }

    fn first_violation(&self) -> Option<Violation> {
        self.flaws().into_iter().next()
    }

    fn find(&self, entities: &Repository<Disease>) -> Found<Disease> {
        Ok(entities.first(Disease::NAME.eq(&self.name))?)
    }

    fn merge_into(self, disease: &mut Disease, terms: Vec<Id<Symptom>>) -> Result<bool, Error> {
        disease.name = self.name;
        let filled = fill_if_absent(&mut disease.reference, self.reference)
            | fill_if_absent(disease.description.get_mut()?, self.description);
        Ok(add_links(&mut disease.symptoms, terms)? | filled)
    }
}
