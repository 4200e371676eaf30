use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use futures_util::future::BoxFuture;
use health_watcher_business::Passwords;
use tower_aspects::Fault;
use tower_aspects::flow::Flow;
use tower_aspects::model::Secret;

/// Argon2id with the crate's default cost: 19 MiB, and two passes.
pub struct Argon2id;

async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
) -> Result<T, Fault> {
    // The flow holds the call's slot in its bulkhead, and the work goes on if the caller gives up.
    let flow = Flow::current();
    tokio::task::spawn_blocking(move || (work(), flow).0).await.map_err(Fault::internal)?
}

fn hash(password: &Secret) -> Result<Secret, Fault> {
    let hash =
        Argon2::default().hash_password(password.expose().as_bytes()).map_err(Fault::internal)?;
    Ok(hash.to_string().into())
}

impl Passwords for Argon2id {
    fn hash(&self, password: Secret) -> BoxFuture<'_, Result<Secret, Fault>> {
        Box::pin(off_the_runtime(move || hash(&password)))
    }

    fn verify(
        &self,
        password: Secret,
        stored: Option<Secret>,
    ) -> BoxFuture<'_, Result<bool, Fault>> {
        Box::pin(off_the_runtime(move || match stored {
            Some(stored) => Ok(Argon2::default()
                .verify_password(password.expose().as_bytes(), stored.expose())
                .is_ok()),
            None => hash(&password).map(|_| false),
        }))
    }
}
