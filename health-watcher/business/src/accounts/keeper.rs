use std::sync::Arc;

use jiff::SignedDuration;
use sha2::{Digest, Sha256};
use tower_aspects::model::{Condition, Id, Secret};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, Repository, Tracked};

use super::caller::SignedIn;
use super::model::{Credential, Employee, Session};
use super::vault::Vault;
use crate::Error;
use crate::clock::Clock;

/// A working day, with overtime.
const SESSION_LENGTH: SignedDuration = SignedDuration::from_hours(12);

/// Implements [`Vault`].
#[derive(Clone)]
pub struct Keeper {
    employees: Repository<Employee>,
    credentials: Repository<Credential>,
    sessions: Repository<Session>,
    clock: Clock,
}

impl Vault for Keeper {
    async fn authenticate(&self, token: Secret) -> Result<Option<SignedIn>, Error> {
        let Some(session) = self.sessions.first(Session::DIGEST.eq(digest(&token)))? else {
            return Ok(None);
        };
        let employee = session.employee.get()?.clone();
        let good = employee.active && self.clock.now() < session.expires_at;
        Ok(good.then_some(SignedIn { employee, session: session.id }))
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
        let now = self.clock.now();
        self.end_sessions(Session::EXPIRES_AT.lte(now))?;
        let mut random = [0; 32];
        getrandom::fill(&mut random).map_err(Fault::internal)?;
        let token = Secret::from(hexadecimal(&random));
        let (employee, expires_at) = (credential.employee, now + SESSION_LENGTH);
        self.sessions.add(Session {
            id: Id::UNSAVED,
            version: 0,
            digest: digest(&token),
            employee,
            expires_at,
        })?;
        Ok(token)
    }

    async fn enroll(&self, employee: Employee, hash: Secret) -> Result<Employee, Error> {
        let employee =
            self.employees.add(Employee { login: canonical(&employee.login), ..employee })?;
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
        self.end_sessions_of(credential.employee.id())
    }
}

impl Keeper {
    /// A keeper of the accounts in `storage`.
    pub fn new(storage: &Arc<dyn Storage>, clock: Clock) -> Self {
        Self {
            employees: Repository::new(storage.clone()),
            credentials: Repository::new(storage.clone()),
            sessions: Repository::new(storage.clone()),
            clock,
        }
    }

    fn credential_of(&self, login: &str) -> Result<Option<Tracked<Credential>>, Fault> {
        self.credentials.first(Credential::EMPLOYEE.then(Employee::LOGIN).eq(canonical(login)))
    }

    pub(crate) fn end_session(&self, id: Id<Session>) -> Result<(), Error> {
        self.end_sessions(Session::ID.eq(id))
    }

    pub(crate) fn end_sessions_of(&self, employee: Id<Employee>) -> Result<(), Error> {
        self.end_sessions(Session::EMPLOYEE.then(Employee::ID).eq(employee))
    }

    fn end_sessions(&self, which: Condition<Session>) -> Result<(), Error> {
        Ok(self
            .sessions
            .all(which)?
            .into_iter()
            .try_for_each(|session| self.sessions.remove(session))?)
    }
}

fn canonical(login: &str) -> String {
    login.trim().to_lowercase()
}

/// A token has 256 random bits, so a fast hash without salt is enough.
fn digest(token: &Secret) -> String {
    hexadecimal(&Sha256::digest(token.expose()))
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
