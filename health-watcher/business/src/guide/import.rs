//! A file may have one health unit or disease on several rows, and they add up.

use std::collections::HashMap;

use tower_aspects::model::{Criteria, Entity, Id, Many, Ref, Violation};
use tower_aspects::{Repository, Tracked};

use super::model::{Disease, HealthUnit, Specialty, Symptom};
use super::records::{DiseaseRecord, HealthUnitRecord};
use crate::Error;
use crate::imported::Imported;

/// A record of the guide, which has a list of names where its entity has a relation.
pub trait Entry {
    type Entity: Entity + Default;
    type Term: Entity;

    fn term(name: String) -> Self::Term;
    fn name_of(term: &Self::Term) -> &str;
    fn terms(&self) -> &[String];
    fn first_flaw(&self) -> Option<Violation>;
    fn find(&self, shelf: &Repository<Self::Entity>) -> Found<Self::Entity>;

    /// Gives the entity what it lacks, replaces nothing, and says whether anything was lacking.
    fn add_to(self, entity: &mut Self::Entity, terms: Vec<Id<Self::Term>>) -> Result<bool, Error>;
}

type Found<T> = Result<Option<Tracked<T>>, Error>;

pub fn import_all<R: Entry>(
    shelf: &Repository<R::Entity>,
    terms: &Repository<R::Term>,
    records: Vec<R>,
) -> Result<Vec<Imported>, Error> {
    let mut known = by_name::<R>(terms)?;
    let import = |record: R| {
        if let Some(refusal) = refusal(&record) {
            return Ok(refusal);
        }
        let mut ids = Vec::new();
        for name in record.terms() {
            let folded = name.to_lowercase();
            if !known.contains_key(&folded) {
                known.insert(folded.clone(), terms.add(R::term(name.clone()))?.id());
            }
            ids.push(known[&folded]);
        }
        let Some(mut stored) = record.find(shelf)? else {
            let mut new = R::Entity::default();
            record.add_to(&mut new, ids)?;
            shelf.add(new)?;
            return Ok(Imported::Stored);
        };
        let added = record.add_to(&mut stored.edit(), ids)?;
        Ok(if added { Imported::Stored } else { Imported::Duplicate })
    };
    records.into_iter().map(import).collect()
}

pub fn preview_all<R: Entry>(
    shelf: &Repository<R::Entity>,
    terms: &Repository<R::Term>,
    records: Vec<R>,
) -> Result<Vec<Imported>, Error> {
    let known = by_name::<R>(terms)?;
    let preview = |record: R| {
        if let Some(refusal) = refusal(&record) {
            return Ok(refusal);
        }
        let ids = record.terms().iter().map(|name| known.get(&name.to_lowercase()).copied());
        let added = match (ids.collect(), record.find(shelf)?) {
            (Some(ids), Some(stored)) => record.add_to(&mut stored.into_inner(), ids)?,
            _ => true,
        };
        Ok(if added { Imported::Stored } else { Imported::Duplicate })
    };
    records.into_iter().map(preview).collect()
}

/// One record that breaks a facet does not stop the others.
fn refusal(record: &impl Entry) -> Option<Imported> {
    record.first_flaw().map(|flaw| Imported::Refused(format!("{}: {}", flaw.path, flaw.message)))
}

/// "Fever" and "fever" are one symptom.
fn by_name<R: Entry>(terms: &Repository<R::Term>) -> Result<HashMap<String, Id<R::Term>>, Error> {
    let all = terms.all(Criteria::new())?;
    Ok(all.iter().rev().map(|term| (R::name_of(term).to_lowercase(), term.id())).collect())
}

fn fill(field: &mut Option<String>, value: Option<String>) -> bool {
    let lacking = field.is_none() && value.is_some();
    if lacking {
        *field = value;
    }
    lacking
}

fn link<T: Entity>(relation: &mut Many<T>, ids: Vec<Id<T>>) -> Result<bool, Error> {
    let present = relation.get_mut()?;
    let before = present.len();
    for link in ids.into_iter().map(Ref::from) {
        if !present.contains(&link) {
            present.push(link);
        }
    }
    Ok(present.len() > before)
}

impl Entry for HealthUnitRecord {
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

    fn first_flaw(&self) -> Option<Violation> {
        self.flaws().into_iter().next()
    }

    fn find(&self, shelf: &Repository<HealthUnit>) -> Found<HealthUnit> {
        let namesakes = shelf.all(HealthUnit::NAME.eq(&self.name))?;
        Ok(namesakes.into_iter().find(|unit| unit.address == self.address))
    }

    fn add_to(self, unit: &mut HealthUnit, terms: Vec<Id<Specialty>>) -> Result<bool, Error> {
        (unit.name, unit.address) = (self.name, self.address);
        let filled = fill(&mut unit.kind, self.kind) | fill(&mut unit.phone, self.phone);
        Ok(link(&mut unit.specialties, terms)? | filled)
    }
}

impl Entry for DiseaseRecord {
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

    fn first_flaw(&self) -> Option<Violation> {
        self.flaws().into_iter().next()
    }

    fn find(&self, shelf: &Repository<Disease>) -> Found<Disease> {
        Ok(shelf.first(Disease::NAME.eq(&self.name))?)
    }

    fn add_to(self, disease: &mut Disease, terms: Vec<Id<Symptom>>) -> Result<bool, Error> {
        disease.name = self.name;
        let filled = fill(&mut disease.reference, self.reference)
            | fill(disease.description.get_mut()?, self.description);
        Ok(link(&mut disease.symptoms, terms)? | filled)
    }
}
