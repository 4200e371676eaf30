use std::collections::{HashMap, HashSet};

use tower_aspects::model::{Entity, Id, Many, Owned, Property, Ref, Timestamp};
use tower_aspects::{FaultKind, Repository};

use crate::{
    Complaint, ComplaintRecord, Desk, Disease, DiseaseRecord, Employee, Error, HealthUnit,
    HealthUnitRecord, Imported, Specialty, Symptom, TrackingCode,
};

/// A way to recognise a complaint that is stored already.
#[derive(PartialEq, Eq, Hash)]
enum Mark {
    Code(TrackingCode),
    Reference(String, Timestamp),
    Fingerprint(String),
}

fn marks(complaint: &Complaint) -> impl Iterator<Item = Mark> + use<> {
    let code = (!complaint.code.as_str().is_empty()).then(|| Mark::Code(complaint.code.clone()));
    let reference = complaint
        .reference
        .clone()
        .map(|reference| Mark::Reference(reference, complaint.opened_at));
    [code, reference, complaint.fingerprint.clone().map(Mark::Fingerprint)].into_iter().flatten()
}

impl Desk {
    /// What becomes of each complaint, and those among them that are to be added.
    pub(super) fn sift(
        &self,
        mut records: Vec<ComplaintRecord>,
    ) -> Result<(Vec<Imported>, Vec<Complaint>), Error> {
        for ComplaintRecord { complaint, .. } in &mut records {
            complaint.code = TrackingCode::parse(complaint.code.as_str())
                .unwrap_or_else(|| complaint.code.clone());
        }
        let mut taken = self.stored_marks(&records)?;
        let mut attendants = HashMap::new();
        let (mut outcomes, mut new) =
            (Vec::with_capacity(records.len()), Vec::with_capacity(records.len()));
        let now = self.clock.now();
        for ComplaintRecord { mut complaint, attendant } in records {
            let has_code = !complaint.code.as_str().is_empty();
            outcomes.push(if marks(&complaint).any(|mark| taken.contains(&mark)) {
                Imported::Duplicate
            } else if complaint.opened_at > now {
                Imported::Refused("it is dated in the future".to_owned())
            } else if has_code && TrackingCode::parse(complaint.code.as_str()).is_none() {
                Imported::Refused("its code is not a tracking code".to_owned())
            } else if let Some(flaw) = complaint.flaws().first() {
                Imported::Refused(format!("{}: {}", flaw.path, flaw.message))
            } else {
                taken.extend(marks(&complaint));
                if !has_code {
                    complaint.code = TrackingCode::random()?;
                }
                (complaint.kind, complaint.history) = (complaint.details.kind(), Owned::default());
                let outcome = self.find_attendant(&mut complaint, attendant, &mut attendants)?;
                new.push(complaint);
                outcome
            });
        }
        Ok((outcomes, new))
    }

    fn stored_marks(&self, records: &[ComplaintRecord]) -> Result<HashSet<Mark>, Error> {
        let complaints = records.iter().map(|record| &record.complaint);
        let (mut codes, mut references, mut fingerprints) = (Vec::new(), Vec::new(), Vec::new());
        for mark in complaints.clone().flat_map(marks) {
            match mark {
                Mark::Code(code) => codes.push(code),
                Mark::Reference(reference, _) => references.push(reference),
                Mark::Fingerprint(fingerprint) => fingerprints.push(fingerprint),
            }
        }
        // The times keep a file that repeats one reference from loading all its earlier rows.
        let times = complaints.map(|complaint| complaint.opened_at);
        let (Some(first), Some(last)) = (times.clone().min(), times.max()) else {
            return Ok(HashSet::new());
        };
        let searches = [
            (!codes.is_empty()).then(|| Complaint::CODE.one_of(codes).into()),
            (!fingerprints.is_empty()).then(|| Complaint::FINGERPRINT.one_of(fingerprints).into()),
            (!references.is_empty()).then(|| {
                Complaint::REFERENCE
                    .one_of(references)
                    .and(Complaint::OPENED_AT.between(first, last))
            }),
        ];
        let mut stored = HashSet::new();
        for criteria in searches.into_iter().flatten() {
            stored.extend(
                self.complaints.all(criteria)?.iter().flat_map(|complaint| marks(complaint)),
            );
        }
        Ok(stored)
    }

    fn find_attendant(
        &self,
        complaint: &mut Complaint,
        login: Option<String>,
        known: &mut HashMap<String, Option<Id<Employee>>>,
    ) -> Result<Imported, Error> {
        complaint.attendant = None;
        let Some(login) = login.map(|login| login.to_lowercase()) else {
            return Ok(Imported::Stored);
        };
        if !known.contains_key(&login) {
            let employee = self.employees.first(Employee::LOGIN.eq(&login))?;
            known.insert(login.clone(), employee.map(|employee| employee.id));
        }
        complaint.attendant = known[&login].map(Ref::from);
        Ok(if complaint.attendant.is_some() {
            Imported::Stored
        } else {
            Imported::StoredUnassigned
        })
    }

    /// A file may list one unit on several rows, one for each specialty; they add up.
    pub(super) fn import_health_unit(&self, record: HealthUnitRecord) -> Result<Imported, Error> {
        let HealthUnitRecord { name, kind, address, phone, specialties } = record;
        refusable(|| {
            let specialties = named(&self.specialties, Specialty::NAME, specialties, |name| {
                Specialty { name, ..Specialty::default() }
            })?;
            let namesakes = self.health_units.all(HealthUnit::NAME.eq(&name))?;
            match namesakes.into_iter().find(|unit| unit.address == address) {
                Some(mut unit) => add_missing(&mut unit.edit().specialties, specialties),
                None => {
                    let specialties = specialties.into();
                    self.health_units.add(HealthUnit {
                        name,
                        kind,
                        address,
                        phone,
                        specialties,
                        ..Default::default()
                    })?;
                    Ok(Imported::Stored)
                }
            }
        })
    }

    pub(super) fn preview_health_unit(&self, record: &HealthUnitRecord) -> Result<Imported, Error> {
        let namesakes = self.health_units.all(HealthUnit::NAME.eq(&record.name))?;
        let stored = namesakes.iter().find(|unit| unit.address == record.address);
        foresee(
            stored.map(|unit| &unit.specialties),
            &self.specialties,
            Specialty::NAME,
            &record.specialties,
        )
    }

    pub(super) fn preview_disease(&self, record: &DiseaseRecord) -> Result<Imported, Error> {
        let stored = self.diseases.first(Disease::NAME.eq(&record.name))?;
        foresee(
            stored.as_ref().map(|disease| &disease.symptoms),
            &self.symptoms,
            Symptom::NAME,
            &record.symptoms,
        )
    }

    pub(super) fn import_disease(&self, record: DiseaseRecord) -> Result<Imported, Error> {
        let DiseaseRecord { name, reference, description, symptoms } = record;
        refusable(|| {
            let symptoms = named(&self.symptoms, Symptom::NAME, symptoms, |name| Symptom {
                name,
                ..Symptom::default()
            })?;
            match self.diseases.first(Disease::NAME.eq(&name))? {
                Some(mut disease) => add_missing(&mut disease.edit().symptoms, symptoms),
                None => {
                    let (description, symptoms) = (description.into(), symptoms.into());
                    self.diseases.add(Disease {
                        name,
                        reference,
                        description,
                        symptoms,
                        ..Default::default()
                    })?;
                    Ok(Imported::Stored)
                }
            }
        })
    }
}

/// One record that breaks a facet does not stop the others.
fn refusable(import: impl FnOnce() -> Result<Imported, Error>) -> Result<Imported, Error> {
    match import() {
        Err(Error::Fault(fault)) if fault.kind() == FaultKind::Invalid => {
            Ok(Imported::Refused(fault.violations().to_string()))
        }
        other => other,
    }
}

/// The entities with these names, each once. Those that are missing are added.
fn named<T: Entity>(
    shelf: &Repository<T>,
    property: Property<T, String>,
    names: Vec<String>,
    new: impl Fn(String) -> T,
) -> Result<Vec<Ref<T>>, Error> {
    let mut found = Vec::new();
    for name in names {
        let entity =
            shelf.first(property.clone().eq(&name))?.map_or_else(|| shelf.add(new(name)), Ok)?;
        let link = Ref::from(entity.id());
        if !found.contains(&link) {
            found.push(link);
        }
    }
    Ok(found)
}

/// A record adds nothing if its entity is stored and has every one of `names` already.
fn foresee<T: Entity>(
    stored: Option<&Many<T>>,
    shelf: &Repository<T>,
    property: Property<T, String>,
    names: &[String],
) -> Result<Imported, Error> {
    let Some(relation) = stored else { return Ok(Imported::Stored) };
    let (present, known) = (relation.get()?, shelf.all(property.one_of(names))?);
    let linked = known.iter().filter(|entity| present.contains(&entity.id().into())).count();
    Ok(if linked == names.len() { Imported::Duplicate } else { Imported::Stored })
}

fn add_missing<T: Entity>(
    relation: &mut Many<T>,
    mut links: Vec<Ref<T>>,
) -> Result<Imported, Error> {
    let present = relation.get_mut()?;
    links.retain(|link| !present.contains(link));
    let outcome = if links.is_empty() { Imported::Duplicate } else { Imported::Stored };
    present.extend(links);
    Ok(outcome)
}
