use std::sync::Arc;

use jiff::SignedDuration;
use sha2::{Digest, Sha256};
use tower_aspects::model::{Condition, Id, Ref, Secret};
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, Repository};

use super::caller::SignedIn;
use super::model::{Employee, Session};
use crate::Error;
use crate::clock::Clock;

/// A working day, with overtime.
const SESSION_LENGTH: SignedDuration = SignedDuration::from_hours(12);

/// Issues, checks and revokes tokens.
#[derive(Clone)]
pub struct Sessions {
    sessions: Repository<Session>,
    clock: Clock,
}

impl Sessions {
    pub fn new(storage: &Arc<dyn Storage>, clock: Clock) -> Self {
        Self { sessions: Repository::new(storage.clone()), clock }
    }

    /// Returns the new session's token. Expired sessions are removed here, so no job has to.
    pub fn open(&self, employee: Ref<Employee>) -> Result<Secret, Error> {
        let now = self.clock.now();
        self.end_where(Session::EXPIRES_AT.lte(now))?;
        let mut random = [0; 32];
        getrandom::fill(&mut random).map_err(Fault::internal)?;
        let token = Secret::from(hexadecimal(&random));
        self.sessions.add(Session {
            id: Id::UNSAVED,
            version: 0,
            digest: digest(&token),
            employee,
            expires_at: now + SESSION_LENGTH,
        })?;
        Ok(token)
    }

    pub fn authenticate(&self, token: &Secret) -> Result<Option<SignedIn>, Error> {
        let Some(session) = self.sessions.first(Session::DIGEST.eq(digest(token)))? else {
            return Ok(None);
        };
        let employee = session.employee.get()?.clone();
        let is_valid = employee.active && self.clock.now() < session.expires_at;
        Ok(is_valid.then_some(SignedIn { employee, session: session.id }))
    }

    pub fn end(&self, id: Id<Session>) -> Result<(), Error> {
        self.end_where(Session::ID.eq(id))
    }

    pub fn end_all_of(&self, employee: Id<Employee>) -> Result<(), Error> {
        self.end_where(Session::EMPLOYEE.then(Employee::ID).eq(employee))
    }

    fn end_where(&self, condition: Condition<Session>) -> Result<(), Error> {
        for session in self.sessions.all(condition)? {
            self.sessions.remove(session)?;
        }
        Ok(())
    }
}

/// A token has 256 random bits, so a fast hash without salt is enough.
fn digest(token: &Secret) -> String {
    hexadecimal(&Sha256::digest(token.expose()))
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
