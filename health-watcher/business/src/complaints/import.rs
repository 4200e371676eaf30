use std::collections::{HashMap, HashSet};

use tower_aspects::Repository;
use tower_aspects::model::{Id, Owned, Ref, Timestamp};

use super::code::TrackingCode;
use super::model::Complaint;
use super::record::ComplaintRecord;
use crate::Error;
use crate::accounts::model::Employee;
use crate::imported::Imported;

/// The most bytes in a reference or a fingerprint. PostgreSQL indexes no more than about 2,700.
const KEY_BYTES: usize = 2_600;

/// A record that shares any of these with another complaint is a duplicate of it.
#[derive(PartialEq, Eq, Hash)]
enum UniqueKey {
    Code(TrackingCode),
    Reference(String, Timestamp),
    Fingerprint(String),
}

fn unique_keys(complaint: &Complaint) -> impl Iterator<Item = UniqueKey> + use<> {
    let code =
        (!complaint.code.as_str().is_empty()).then(|| UniqueKey::Code(complaint.code.clone()));
    let reference = complaint
        .reference
        .clone()
        .map(|reference| UniqueKey::Reference(reference, complaint.opened_at));
    [code, reference, complaint.fingerprint.clone().map(UniqueKey::Fingerprint)]
        .into_iter()
        .flatten()
}

fn overlong_key(complaint: &Complaint) -> Option<&'static str> {
    let keys = [("reference", &complaint.reference), ("fingerprint", &complaint.fingerprint)];
    let is_long = |key: &Option<String>| key.as_ref().is_some_and(|key| key.len() > KEY_BYTES);
    keys.into_iter().find_map(|(field, key)| is_long(key).then_some(field))
}

/// What importing a batch would do. Making a plan stores nothing.
pub struct ImportPlan {
    /// One for each record, in order.
    pub outcomes: Vec<Imported>,
    /// The complaints to add.
    pub new: Vec<Complaint>,
}

impl ImportPlan {
    pub fn new(
        mut records: Vec<ComplaintRecord>,
        complaints: &Repository<Complaint>,
        employees: &Repository<Employee>,
        now: Timestamp,
    ) -> Result<Self, Error> {
        for ComplaintRecord { complaint, .. } in &mut records {
            complaint.code = TrackingCode::parse(complaint.code.as_str())
                .unwrap_or_else(|| complaint.code.clone());
        }
        let mut known_keys = stored_keys(complaints, &records)?;
        let mut attendants = Attendants { employees, by_login: HashMap::new() };
        let (mut outcomes, mut new) =
            (Vec::with_capacity(records.len()), Vec::with_capacity(records.len()));
        // Only its prefix is used.
        let batch_code = TrackingCode::random()?;
        for ComplaintRecord { mut complaint, attendant } in records {
            let has_code = !complaint.code.as_str().is_empty();
            outcomes.push(if unique_keys(&complaint).any(|key| known_keys.contains(&key)) {
                Imported::Duplicate
            } else if complaint.opened_at > now {
                Imported::Refused("it is dated in the future".to_owned())
            } else if has_code && TrackingCode::parse(complaint.code.as_str()).is_none() {
                Imported::Refused("its code is not a tracking code".to_owned())
            } else if let Some(field) = overlong_key(&complaint) {
                Imported::Refused(format!("{field}: Must have at most {KEY_BYTES} bytes."))
            } else if let Some(violation) = complaint.flaws().first() {
                Imported::Refused(format!("{}: {}", violation.path, violation.message))
            } else {
                known_keys.extend(unique_keys(&complaint));
                if !has_code {
                    complaint.code = batch_code.random_with_same_prefix()?;
                }
                (complaint.kind, complaint.history) = (complaint.details.kind(), Owned::default());
                complaint.attendant = match &attendant {
                    Some(login) => attendants.find(login)?.map(Ref::from),
                    None => None,
                };
                let is_unknown = attendant.is_some() && complaint.attendant.is_none();
                new.push(complaint);
                if is_unknown { Imported::StoredUnassigned } else { Imported::Stored }
            });
        }
        Ok(Self { outcomes, new })
    }
}

/// The keys of the stored complaints that `records` might duplicate.
fn stored_keys(
    repository: &Repository<Complaint>,
    records: &[ComplaintRecord],
) -> Result<HashSet<UniqueKey>, Error> {
    let complaints = records.iter().map(|record| &record.complaint);
    let (mut codes, mut references, mut fingerprints) = (Vec::new(), Vec::new(), Vec::new());
    for key in complaints.clone().flat_map(unique_keys) {
        match key {
            UniqueKey::Code(code) => codes.push(code),
            UniqueKey::Reference(reference, _) => references.push(reference),
            UniqueKey::Fingerprint(fingerprint) => fingerprints.push(fingerprint),
        }
    }
    // References are searched only within the batch's dates. Otherwise a file that repeats one
    // reference would load all its earlier rows for each batch.
    let times = complaints.map(|complaint| complaint.opened_at);
    let (Some(first), Some(last)) = (times.clone().min(), times.max()) else {
        return Ok(HashSet::new());
    };
    let searches = [
        (!codes.is_empty()).then(|| Complaint::CODE.one_of(codes).into()),
        (!fingerprints.is_empty()).then(|| Complaint::FINGERPRINT.one_of(fingerprints).into()),
        (!references.is_empty()).then(|| {
            Complaint::REFERENCE.one_of(references).and(Complaint::OPENED_AT.between(first, last))
        }),
    ];
    let mut stored = HashSet::new();
    for criteria in searches.into_iter().flatten() {
        stored
            .extend(repository.all(criteria)?.iter().flat_map(|complaint| unique_keys(complaint)));
    }
    Ok(stored)
}

/// Looks each login up once for a whole batch.
struct Attendants<'a> {
    employees: &'a Repository<Employee>,
    by_login: HashMap<String, Option<Id<Employee>>>,
}

impl Attendants<'_> {
    fn find(&mut self, login: &str) -> Result<Option<Id<Employee>>, Error> {
        let login = login.to_lowercase();
        if let Some(known) = self.by_login.get(&login) {
            return Ok(*known);
        }
        let found = self.employees.first(Employee::LOGIN.eq(&login))?.map(|employee| employee.id);
        self.by_login.insert(login, found);
        Ok(found)
    }
}
