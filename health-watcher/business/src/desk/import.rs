use std::collections::{HashMap, HashSet};

use tower_aspects::model::{Id, Owned, Ref, Timestamp};

use crate::{Complaint, ComplaintRecord, Desk, Employee, Error, Imported, TrackingCode};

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
        let (now, batch) = (self.clock.now(), TrackingCode::random()?);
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
                    complaint.code = batch.neighbour()?;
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
}
