use std::pin::Pin;

use tower_aspects::Fault;
use tower_aspects::model::Secret;

type PasswordFuture<'a, T> = Pin<Box<dyn Future<Output = Result<T, Fault>> + Send + 'a>>;

/// Hashes and checks passwords. It is slow on purpose, so only workflows use it.
pub trait Passwords: Send + Sync {
    /// A new salted hash.
    fn hash(&self, password: Secret) -> PasswordFuture<'_, Secret>;

    /// Whether `password` matches `hash`. Given no hash, it must take as long to answer `false`, so
    /// that timing does not reveal which logins exist.
    fn verify(&self, password: Secret, hash: Option<Secret>) -> PasswordFuture<'_, bool>;
}
