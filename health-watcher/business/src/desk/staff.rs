use tower_aspects::model::{Change, Criteria, Date, Id, Page, Ref, Secret, Violation};
use tower_aspects::{Fault, FaultKind};

use crate::{
    Address, Caller, Complaint, ComplaintRecord, Dashboard, Decision, Desk, Details, Employee,
    Error, Food, Imported, NewEmployee, Pass, SignedIn, Staff, TrackingCode, Vault,
};

impl Staff for Desk {
    async fn sign_in(&self, login: String, password: Secret) -> Result<Pass, Error> {
        let credential =
            self.check_password(login, password).await?.ok_or(Error::WrongCredentials)?;
        Ok(Pass { token: self.vault.open_session(credential).await? })
    }

    async fn sign_out(&self) -> Result<(), Error> {
        self.keeper.end_session(signed_in()?.session)
    }

    async fn current_employee(&self) -> Result<Employee, Error> {
        Ok(signed_in()?.employee)
    }

    async fn change_password(
        &self,
        current_password: Secret,
        new_password: Secret,
    ) -> Result<(), Error> {
        let login = signed_in()?.employee.login;
        if self.check_password(login.clone(), current_password).await?.is_none() {
            return Err(invalid(
                "currentPassword",
                "password",
                "This is not your current password.",
            ));
        }
        self.reset_password(login, new_password).await
    }

    async fn list_complaints(
        &self,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error> {
        Ok(self.complaints.page(criteria)?)
    }

    async fn search_complaints(
        &self,
        text: String,
        criteria: Criteria<Complaint>,
    ) -> Result<Page<Complaint>, Error> {
        let text = text.trim();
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
        Ok(self.complaints.page(if text.is_empty() { criteria } else { criteria.and(wanted) })?)
    }

    async fn get_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        Ok(self.complaints.get(id)?.into_inner())
    }

    async fn update_complaint(&self, change: Change<Complaint>) -> Result<Complaint, Error> {
        let mut complaint = self.complaints.get(change.id())?;
        complaint.ensure_not_closed()?;
        let mut edited = Complaint::clone(&complaint);
        change.apply(&mut edited).map_err(Fault::from)?;
        edited.kind = edited.details.kind();
        edited.attendant = match &edited.attendant {
            same if *same == complaint.attendant => complaint.attendant.clone(),
            other => other.as_ref().map(|attendant| self.attendant(attendant.id())).transpose()?,
        };
        *complaint.edit() = edited;
        Ok(complaint.into_inner())
    }

    async fn update_complaints(&self, changes: Vec<Change<Complaint>>) -> Result<(), Error> {
        for change in changes {
            self.update_complaint(change).await?;
        }
        Ok(())
    }

    async fn close_complaint(
        &self,
        id: Id<Complaint>,
        opinion: String,
    ) -> Result<Complaint, Error> {
        self.decide(id, Decision::Close { opinion })
    }

    async fn suspend_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        self.decide(id, Decision::Suspend)
    }

    async fn resume_complaint(&self, id: Id<Complaint>) -> Result<Complaint, Error> {
        self.decide(id, Decision::Resume)
    }

    async fn decide_complaints(
        &self,
        ids: Vec<Id<Complaint>>,
        decision: Decision,
    ) -> Result<(), Error> {
        ids.into_iter().try_for_each(|id| self.decide(id, decision.clone()).map(drop))
    }

    async fn import_complaints(
        &self,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error> {
        let (outcomes, mut new) = self.sift(records)?;
        self.complaints.add_all(&mut new)?;
        Ok(outcomes)
    }

    async fn preview_complaints(
        &self,
        records: Vec<ComplaintRecord>,
    ) -> Result<Vec<Imported>, Error> {
        Ok(self.sift(records)?.0)
    }

    async fn dashboard(&self, until: Option<Date>) -> Result<Dashboard, Error> {
        self.figures(until)
    }

    async fn list_attendants(&self) -> Result<Vec<Employee>, Error> {
        let active = Criteria::from(Employee::ACTIVE.eq(true)).sort(Employee::NAME.ascending());
        Ok(self.employees.all(active)?.into_iter().map(|employee| employee.into_inner()).collect())
    }

    async fn list_employees(&self, criteria: Criteria<Employee>) -> Result<Page<Employee>, Error> {
        Ok(self.employees.page(criteria)?)
    }

    async fn get_employee(&self, id: Id<Employee>) -> Result<Employee, Error> {
        Ok(self.employees.get(id)?.into_inner())
    }

    async fn add_employee(&self, employee: NewEmployee) -> Result<Employee, Error> {
        let NewEmployee { login, name, password, admin } = employee;
        let employee = Employee { id: Id::UNSAVED, version: 0, login, name, admin, active: true };
        self.vault.enroll(employee, self.passwords.hash(password).await?).await
    }

    async fn update_employee(&self, change: Change<Employee>) -> Result<Employee, Error> {
        let mut employee = self.employees.get(change.id())?;
        let was_admin = employee.admin && employee.active;
        employee.apply(&change)?;
        if was_admin
            && self.employees.count(Employee::ADMIN.eq(true).and(Employee::ACTIVE.eq(true)))? == 0
        {
            return Err(Error::LastAdmin);
        }
        if !employee.active {
            self.keeper.end_sessions_of(employee.id)?;
        }
        Ok(employee.into_inner())
    }

    async fn reset_password(&self, login: String, password: Secret) -> Result<(), Error> {
        self.vault.replace_hash(login, self.passwords.hash(password).await?).await
    }
}

impl Desk {
    fn decide(&self, id: Id<Complaint>, decision: Decision) -> Result<Complaint, Error> {
        let mut complaint = self.complaints.get(id)?;
        match decision {
            Decision::Suspend => complaint.edit().suspend()?,
            Decision::Resume => complaint.edit().resume()?,
            Decision::Close { opinion } => complaint.edit().close(opinion, self.clock.now())?,
        }
        Ok(complaint.into_inner())
    }

    fn attendant(&self, id: Id<Employee>) -> Result<Ref<Employee>, Error> {
        let employee = self.employees.find(id)?.filter(|employee| employee.active);
        employee
            .map(|employee| Ref::from(&*employee))
            .ok_or_else(|| invalid("attendant", "active", "Choose an active employee."))
    }

    async fn check_password(
        &self,
        login: String,
        password: Secret,
    ) -> Result<Option<crate::Credential>, Error> {
        let credential = self.vault.find_credential(login).await?;
        let hash = credential.as_ref().map(|credential| credential.hash.clone());
        Ok(if self.passwords.verify(password, hash).await? { credential } else { None })
    }
}

fn signed_in() -> Result<SignedIn, Error> {
    match Caller::current() {
        Caller::Employee(signed_in) => Ok(signed_in),
        _ => Err(Fault::new(
            FaultKind::Unauthenticated,
            "Only an employee who has signed in can do this.",
        )
        .into()),
    }
}

pub(super) fn invalid(path: &str, rule: &str, message: &str) -> Error {
    Fault::from(Violation::new(path, rule, message)).into()
}
