use std::sync::Arc;

use tower_aspects::model::{Id, Secret};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, Repository, Tracked};

use super::caller::SignedIn;
use super::model::{Credential, Employee};
use super::sessions::Sessions;
use super::vault::Vault;
use crate::Error;
use crate::clock::Clock;

/// Implements [`Vault`].
#[derive(Clone)]
pub struct VaultService {
    employees: Repository<Employee>,
    credentials: Repository<Credential>,
    sessions: Sessions,
}

/// The first release's name for [`VaultService`].
pub type Keeper = VaultService;

impl Vault for VaultService {
    async fn authenticate(&self, token: Secret) -> Result<Option<SignedIn>, Error> {
        self.sessions.authenticate(&token)
    }

    async fn find_credential(&self, login: String) -> Result<Option<Credential>, Error> {
        let Some(credential) = self.credential_of(&login)? else { return Ok(None) };
        Ok(credential.employee.get()?.active.then(|| credential.into_inner()))
    }

    async fn open_session(&self, checked: Credential) -> Result<Secret, Error> {
        let credential = self.credentials.get(checked.id)?.into_inner();
        if credential.version != checked.version || !credential.employee.get()?.active {
            return Err(Error::WrongCredentials);
        }
        self.sessions.open(credential.employee)
    }

    async fn enroll(&self, employee: Employee, hash: Secret) -> Result<Employee, Error> {
        let employee =
            self.employees.add(Employee { login: normalize_login(&employee.login), ..employee })?;
        self.credentials.add(Credential {
            id: Id::UNSAVED,
            version: 0,
            employee: employee.id.into(),
            hash,
        })?;
        Ok(employee.into_inner())
    }

    async fn replace_hash(&self, login: String, hash: Secret) -> Result<(), Error> {
        let mut credential = self.credential_of(&login)?.ok_or(Error::UnknownLogin)?;
        credential.edit().hash = hash;
        self.sessions.end_all_of(credential.employee.id())
    }
}

impl VaultService {
    /// A vault over the accounts in `storage`.
    pub fn new(storage: &Arc<dyn Storage>, clock: Clock) -> Self {
        Self {
            employees: Repository::new(storage.clone()),
            credentials: Repository::new(storage.clone()),
            sessions: Sessions::new(storage, clock),
        }
    }

    fn credential_of(&self, login: &str) -> Result<Option<Tracked<Credential>>, Fault> {
        self.credentials
            .first(Credential::EMPLOYEE.then(Employee::LOGIN).eq(normalize_login(login)))
    }
}

fn normalize_login(login: &str) -> String {
    login.trim().to_lowercase()
}
