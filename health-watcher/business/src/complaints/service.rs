use std::sync::Arc;

use tower_aspects::model::{Change, Criteria, Id, Page, Ref};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, FaultKind, Repository};

use super::code::TrackingCode;
use super::draft::{Address, Details, Draft, Food};
use super::import::ImportPlan;
use super::model::{Complaint, Decision};
use super::record::ComplaintRecord;
use super::tracking::{Filed, Progress};
use crate::Error;
use crate::accounts::model::Employee;
use crate::clock::Clock;
use crate::imported::Imported;

/// Takes complaints from citizens and from files, and lets staff work on them.
///
/// No method saves or commits. What it edits is stored when it returns `Ok`, and undone otherwise.
#[derive(Clone)]
pub struct ComplaintService {
    complaints: Repository<Complaint>,
    employees: Repository<Employee>,
    clock: Clock,
}

impl ComplaintService {
    pub fn new(storage: &Arc<dyn Storage>, clock: Clock) -> Self {
        Self {
            complaints: Repository::new(storage.clone()),
            employees: Repository::new(storage.clone()),
            clock,
        }
    }

    pub fn file(&self, draft: Draft) -> Result<Filed, Error> {
        let complaint = Complaint::open(draft, TrackingCode::random()?, self.clock.now());
        let Complaint { id, code, .. } = self.complaints.add(complaint)?.into_inner();
        Ok(Filed { id, code })
    }

    pub fn track(&self, code: &str) -> Result<Progress, Error> {
        let code = TrackingCode::parse(code).ok_or(Error::UnknownCode)?;
        self.complaints.first_as(Complaint::CODE.eq(code))?.ok_or(Error::UnknownCode)
    }

    pub fn list(&self, criteria: Criteria<Complaint>) -> Result<Page<Complaint>, Error> {
        Ok(self.complaints.page(criteria)?)
    }

    pub fn search(
        &self,
        text: &str,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error> {
        self.list(mentioning(text, criteria))
    }

    pub fn search_ids(
        &self,
        text: &str,
        criteria: Criteria<Complaint>,
    ) -> Result<Vec<Id<Complaint>>, Error> {
        Ok(self.complaints.ids(mentioning(text, criteria))?)
    }

    pub fn get(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        Ok(self.complaints.get(id)?.into_inner())
    }

    pub fn update(&self, change: &Change<Complaint>) -> Result<Complaint, Error> {
        let mut complaint = self.complaints.get(change.id())?;
        complaint.ensure_not_closed()?;
        let mut edited = Complaint::clone(&complaint);
        change.apply(&mut edited).map_err(Fault::from)?;
        edited.kind = edited.details.kind();
        edited.attendant = match &edited.attendant {
            // An attendant who has since been deactivated may stay.
            same if *same == complaint.attendant => complaint.attendant.clone(),
            Some(attendant) => Some(self.active_employee(attendant.id())?),
            None => None,
        };
        *complaint.edit() = edited;
        Ok(complaint.into_inner())
    }

    pub fn decide(&self, id: Id<Complaint>, decision: Decision) -> Result<Complaint, Error> {
        let mut complaint = self.complaints.get(id)?;
        match decision {
            Decision::Suspend => complaint.edit().suspend()?,
            Decision::Resume => complaint.edit().resume()?,
            Decision::Close { opinion } => complaint.edit().close(opinion, self.clock.now())?,
        }
        Ok(complaint.into_inner())
    }

    pub fn import(&self, records: Vec<ComplaintRecord>) -> Result<Vec<Imported>, Error> {
        let mut plan = self.plan_import(records)?;
        // The plan found every key free, so another import has just taken one. After contention
        // the call runs again, and then skips that record.
        self.complaints.add_all(&mut plan.new).map_err(|fault| match fault.kind() {
            FaultKind::Duplicate => {
                let message = "Another import is storing the same complaints. Try again.";
                Fault::caused_by(FaultKind::Contention, message, fault)
            }
            _ => fault,
        })?;
        Ok(plan.outcomes)
    }

    pub fn preview_import(&self, records: Vec<ComplaintRecord>) -> Result<Vec<Imported>, Error> {
        Ok(self.plan_import(records)?.outcomes)
    }

    fn plan_import(&self, records: Vec<ComplaintRecord>) -> Result<ImportPlan, Error> {
        ImportPlan::new(records, &self.complaints, &self.employees, self.clock.now())
    }

    fn active_employee(&self, id: Id<Employee>) -> Result<Ref<Employee>, Error> {
        match self.employees.find(id)? {
            Some(employee) if employee.active => Ok(Ref::from(&*employee)),
            _ => Err(Error::invalid("attendant", "active", "Choose an active employee.")),
        }
    }
}

/// Narrows `criteria` to the complaints that have this number or code, or mention this text.
fn mentioning(text: &str, criteria: Criteria<Complaint>) -> Criteria<Complaint> {
    let text = text.trim();
    if text.is_empty() {
        return criteria;
    }
    let mut wanted = Complaint::DESCRIPTION
        .contains(text)
        .or(Complaint::CATEGORY.contains(text))
        .or(Complaint::ADDRESS.then(Address::STREET).contains(text))
        .or(Complaint::DETAILS.then(Details::FOOD).then(Food::ESTABLISHMENT).contains(text))
        .or(Complaint::REFERENCE.eq(text));
    if let Ok(id) = text.trim_start_matches('#').parse::<Id<Complaint>>() {
        wanted = wanted.or(Complaint::ID.eq(id));
    }
    if let Some(code) = TrackingCode::parse(text) {
        wanted = wanted.or(Complaint::CODE.eq(code));
    }
    criteria.and(wanted)
}
