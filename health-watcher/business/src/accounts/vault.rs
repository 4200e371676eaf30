use tower_aspects::facade;
use tower_aspects::model::Secret;

use super::caller::SignedIn;
use super::model::{Credential, Employee};
use crate::Error;
use crate::access::Access;

/// The steps of the account workflows that need the store. Each is a short transaction, and the slow
/// hashing happens between them. No method is on the network, so hashes never leave the backend.
#[facade]
pub trait Vault {
    /// The holder of a token, unless it has ended or expired, or they are deactivated.
    #[query]
    #[internal]
    #[with(Access::Backend)]
    async fn authenticate(&self, token: Secret) -> Result<Option<SignedIn>, Error>;

    /// The credential of the active employee with this login.
    #[query]
    #[internal]
    #[with(Access::Backend)]
    async fn find_credential(&self, login: String) -> Result<Option<Credential>, Error>;

    /// Issues a token to the holder of a credential. Fails if their password changed, or they were
    /// deactivated, after the credential was read.
    #[command]
    #[internal]
    #[with(Access::Backend)]
    async fn open_session(&self, checked: Credential) -> Result<Secret, Error>;

    /// Stores an employee with their password hash.
    #[command]
    #[internal]
    #[with(Access::Backend)]
    async fn enroll(&self, employee: Employee, hash: Secret) -> Result<Employee, Error>;

    /// Replaces an employee's password hash, and ends their sessions.
    #[command]
    #[internal]
    #[with(Access::Backend)]
    async fn replace_hash(&self, login: String, hash: Secret) -> Result<(), Error>;
}
