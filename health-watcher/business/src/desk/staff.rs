use tower_aspects::model::{Change, Criteria, Date, Id, Page, Secret};

use super::Desk;
use crate::Error;
use crate::accounts::model::{Employee, NewEmployee, Pass};
use crate::complaints::model::{Complaint, Decision};
use crate::complaints::record::ComplaintRecord;
use crate::facades::staff::Staff;
use crate::imported::Imported;
use crate::surveillance::model::Dashboard;

impl Staff for Desk {
    async fn sign_in(&self, login: String, password: Secret) -> Result<Pass, Error> {
        self.accounts.sign_in(login, password).await
    }

    async fn sign_out(&self) -> Result<(), Error> {
        self.accounts.sign_out()
    }

    async fn current_employee(&self) -> Result<Employee, Error> {
        self.accounts.current_employee()
    }

    async fn change_password(
        &self,
        current_password: Secret,
        new_password: Secret,
    ) -> Result<(), Error> {
        self.accounts.change_password(current_password, new_password).await
    }

    async fn list_complaints(
        &self,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error> {
        self.complaints.list(criteria)
    }

    async fn search_complaints(
        &self,
        text: String,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error> {
        self.complaints.search(&text, criteria)
    }

    async fn search_complaint_ids(
        &self,
        text: String,
        criteria: Criteria<Complaint>,
    ) -> Result<Vec<Id<Complaint>>, Error> {
        self.complaints.search_ids(&text, criteria)
    }

    async fn get_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        self.complaints.get(id)
    }

    async fn update_complaint(&self, change: Change<Complaint>) -> Result<Complaint, Error> {
        self.complaints.update(&change)
    }

    async fn update_complaints(&self, changes: Vec<Change<Complaint>>) -> Result<(), Error> {
        changes.iter().try_for_each(|change| self.complaints.update(change).map(drop))
    }

    async fn close_complaint(
        &self,
        id: Id<Complaint>,
        opinion: String,
    ) -> Result<Complaint, Error> {
        self.complaints.decide(id, Decision::Close { opinion })
    }

    async fn suspend_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        self.complaints.decide(id, Decision::Suspend)
    }

    async fn resume_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        self.complaints.decide(id, Decision::Resume)
    }

    async fn decide_complaints(
        &self,
        ids: Vec<Id<Complaint>>,
        decision: Decision,
    ) -> Result<(), Error> {
        ids.into_iter().try_for_each(|id| self.complaints.decide(id, decision.clone()).map(drop))
    }

    async fn import_complaints(
        &self,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error> {
        self.complaints.import(records)
    }

    async fn preview_complaints(
        &self,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error> {
        self.complaints.preview_import(records)
    }

    async fn dashboard(&self, until: Option<Date>) -> Result<Dashboard, Error> {
        self.surveillance.dashboard(until)
    }

    async fn list_attendants(&self) -> Result<Vec<Employee>, Error> {
        self.accounts.list_active()
    }

    async fn list_employees(&self, criteria: Criteria<Employee>) -> Result<Page<Employee>, Error> {
        self.accounts.list(criteria)
    }

    async fn get_employee(&self, id: Id<Employee>) -> Result<Employee, Error> {
        self.accounts.get(id)
    }

    async fn add_employee(&self, employee: NewEmployee) -> Result<Employee, Error> {
        self.accounts.add(employee).await
    }

    async fn update_employee(&self, change: Change<Employee>) -> Result<Employee, Error> {
        self.accounts.update(&change)
    }

    async fn reset_password(&self, login: String, password: Secret) -> Result<(), Error> {
        self.accounts.reset_password(login, password).await
    }
}
