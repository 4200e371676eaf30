use std::sync::Arc;

use tower_aspects::model::{Change, Criteria, Id, Page, Secret};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, FaultKind, Handle, Repository, Tracked};

use super::caller::{Caller, SignedIn};
use super::model::{Credential, Employee, NewEmployee, Pass};
use super::passwords::Passwords;
use super::sessions::Sessions;
use super::vault::{Vault, VaultFacade};
use crate::Error;
use crate::clock::Clock;

/// Signs employees in and out, and manages their accounts.
///
/// The `async` methods are workflows. Hashing a password is slow, so they run in no transaction, and
/// reach the store only through the woven vault, where each call is a short transaction of its own.
#[derive(Clone)]
pub struct AccountService {
    employees: Repository<Employee>,
    sessions: Sessions,
    vault: Handle<VaultFacade>,
    passwords: Arc<dyn Passwords>,
}

impl AccountService {
    pub fn new(
        storage: &Arc<dyn Storage>,
        clock: Clock,
        vault: Handle<VaultFacade>,
        passwords: Arc<dyn Passwords>,
    ) -> Self {
        let employees = Repository::new(storage.clone());
        Self { employees, sessions: Sessions::new(storage, clock), vault, passwords }
    }

    pub async fn sign_in(&self, login: String, password: Secret) -> Result<Pass, Error> {
        let credential =
            self.check_password(login, password).await?.ok_or(Error::WrongCredentials)?;
        Ok(Pass { token: self.vault.open_session(credential).await? })
    }

    pub fn sign_out(&self) -> Result<(), Error> {
        self.sessions.end(signed_in()?.session)
    }

    pub fn current_employee(&self) -> Result<Employee, Error> {
        Ok(signed_in()?.employee)
    }

    pub async fn change_password(&self, current: Secret, new: Secret) -> Result<(), Error> {
        let login = signed_in()?.employee.login;
        if self.check_password(login.clone(), current).await?.is_none() {
            let message = "This is not your current password.";
            return Err(Error::invalid("currentPassword", "password", message));
        }
        self.reset_password(login, new).await
    }

    pub async fn reset_password(&self, login: String, password: Secret) -> Result<(), Error> {
        self.vault.replace_hash(login, self.passwords.hash(password).await?).await
    }

    pub fn list(&self, criteria: Criteria<Employee>) -> Result<Page<Employee>, Error> {
        Ok(self.employees.page(criteria)?)
    }

    pub fn list_active(&self) -> Result<Vec<Employee>, Error> {
        let active = Criteria::from(Employee::ACTIVE.eq(true)).sort(Employee::NAME.ascending());
        Ok(self.employees.all(active)?.into_iter().map(Tracked::into_inner).collect())
    }

    pub fn get(&self, id: Id<Employee>) -> Result<Employee, Error> {
        Ok(self.employees.get(id)?.into_inner())
    }

    pub async fn add(&self, employee: NewEmployee) -> Result<Employee, Error> {
        let NewEmployee { login, name, password, admin } = employee;
        let employee = Employee { id: Id::UNSAVED, version: 0, login, name, admin, active: true };
        self.vault.enroll(employee, self.passwords.hash(password).await?).await
    }

    pub fn update(&self, change: &Change<Employee>) -> Result<Employee, Error> {
        let mut employee = self.employees.get(change.id())?;
        let was_admin = employee.admin && employee.active;
        employee.apply(change)?;
        // The count sees the change above, and the error undoes it.
        let active_admins = Employee::ADMIN.eq(true).and(Employee::ACTIVE.eq(true));
        if was_admin && self.employees.count(active_admins)? == 0 {
            return Err(Error::LastAdmin);
        }
        if !employee.active {
            self.sessions.end_all_of(employee.id)?;
        }
        Ok(employee.into_inner())
    }

    /// The employee's credential, if the password is theirs.
    async fn check_password(
        &self,
        login: String,
        password: Secret,
    ) -> Result<Option<Credential>, Error> {
        let credential = self.vault.find_credential(login).await?;
        let hash = credential.as_ref().map(|credential| credential.hash.clone());
        Ok(if self.passwords.verify(password, hash).await? { credential } else { None })
    }
}

fn signed_in() -> Result<SignedIn, Error> {
    let Caller::Employee(signed_in) = Caller::current() else {
        let message = "Only an employee who has signed in can do this.";
        return Err(Fault::new(FaultKind::Unauthenticated, message).into());
    };
    Ok(signed_in)
}
