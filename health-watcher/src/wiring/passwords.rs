use std::sync::Arc;

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use futures_util::future::BoxFuture;
use health_watcher_business::Passwords;
use tokio::sync::Semaphore;
use tower_aspects::Fault;
use tower_aspects::model::Secret;

/// Argon2id with the crate's default cost (19 MiB, two passes), on at most half of the cores, so
/// that a flood of sign-ins leaves the other half for filing.
pub struct Argon2id {
    working: Arc<Semaphore>,
}

impl Argon2id {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { working: Arc::new(Semaphore::new((cores / 2).max(1))) }
    }

    async fn run_limited<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Fault> {
        let permit = self.working.clone().acquire_owned().await.map_err(Fault::internal)?;
        // The work holds the permit, because it goes on even if its caller gives up.
        tokio::task::spawn_blocking(move || (work(), permit).0).await.map_err(Fault::internal)?
    }
}

fn hash(password: &Secret) -> Result<Secret, Fault> {
    let hash =
        Argon2::default().hash_password(password.expose().as_bytes()).map_err(Fault::internal)?;
    Ok(hash.to_string().into())
}

impl Passwords for Argon2id {
    fn hash(&self, password: Secret) -> BoxFuture<'_, Result<Secret, Fault>> {
        Box::pin(self.run_limited(move || hash(&password)))
    }

    fn verify(
        &self,
        password: Secret,
        stored: Option<Secret>,
    ) -> BoxFuture<'_, Result<bool, Fault>> {
        Box::pin(self.run_limited(move || {
            match stored {
                Some(stored) => Ok(Argon2::default()
                    .verify_password(password.expose().as_bytes(), stored.expose())
                    .is_ok()),
                None => hash(&password).map(|_| false),
            }
        }))
    }
}
