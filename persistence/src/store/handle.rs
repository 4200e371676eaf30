//! A store as an application holds it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::timeout;
use tower_aspects::model::Entity;
use tower_aspects::storage::Storage;
use tower_aspects::{Fault, FaultKind, Repository};

use super::storage::TransactionalStorage;
use crate::backend::engine::Engine;
use crate::transaction::TransactionManager;

/// How often a store that waits to close checks that its database still answers.
const CLOSING_CHECK_INTERVAL: Duration = Duration::from_millis(250);

/// Where entities are kept: memory, SQLite or PostgreSQL. Clones share it.
///
/// `Display` shows its location, without any password.
#[derive(Clone)]
pub struct Store {
    pub(super) manager: Arc<TransactionManager>,
    pub(super) name: Arc<str>,
}

impl Store {
    /// The entities of type `T`, for business code.
    pub fn repository<T: Entity>(&self) -> Repository<T> {
        Repository::new(self.storage())
    }

    /// The store behind a trait, so that business code can call [`Repository::new`] without
    /// depending on this crate.
    pub fn storage(&self) -> Arc<dyn Storage> {
        Arc::new(TransactionalStorage(self.manager.clone()))
    }

    /// Succeeds if the store can serve calls: its database answers within two seconds, takes
    /// writes, and still fits the mappings. The check has its own connection, so busy workers do
    /// not fail it.
    pub async fn ready(&self) -> Result<(), Fault> {
        self.manager.workers.check_open()?;
        self.manager.shared.engine.check().await.map_err(|fault| match fault.kind() {
            FaultKind::Deadline => Fault::caused_by(
                FaultKind::Unavailable,
                "The database did not answer in time.",
                fault,
            ),
            _ => fault,
        })
    }

    /// Writes a consistent copy of a live SQLite store to a new file. Other stores refuse.
    #[cfg_attr(not(feature = "sqlite"), allow(unused_variables))]
    pub async fn backup(&self, to: impl AsRef<Path>) -> Result<(), Fault> {
        let message = match &self.manager.shared.engine {
            Engine::Memory(_) => "A store in memory cannot be backed up.",
            #[cfg(feature = "sql")]
            Engine::Sql(database) => match database.source() {
                #[cfg(feature = "sqlite")]
                crate::backend::sql::database::Source::Sqlite(from) => {
                    let (from, to) = (from.clone(), to.as_ref().to_owned());
                    let copy = move || crate::backend::sql::database::backup(&from, &to);
                    return tokio::task::spawn_blocking(copy).await.map_err(Fault::internal)?;
                }
                #[cfg(feature = "postgres")]
                crate::backend::sql::database::Source::Postgres(_) => {
                    "Back PostgreSQL up with pg_dump."
                }
            },
        };
        Err(Fault::new(FaultKind::Unsupported, message))
    }

    /// Refuses new calls, waits for those that are queued or running and for their hooks, and
    /// closes the connections. It stops waiting if PostgreSQL does not answer for two seconds.
    pub async fn close(&self) {
        let shared = self.manager.shared.clone();
        if shared.engine.has_one_writer() {
            self.manager.workers.drain().await;
        } else {
            // Nothing can wake a worker that waits for a frozen server.
            while timeout(CLOSING_CHECK_INTERVAL, self.manager.workers.drain()).await.is_err() {
                if shared.engine.check().await.is_err_and(|e| e.kind() == FaultKind::Deadline) {
                    tracing::warn!("closing without the calls that wait for the database");
                    break;
                }
            }
        }
        // Closing SQLite's last connection copies its log into the main file.
        let _ = tokio::task::spawn_blocking(move || shared.engine.close()).await;
    }
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.name).finish()
    }
}
