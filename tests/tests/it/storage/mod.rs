//! Health Watcher's tables, on each database.

mod first_release;
mod newer_rules;
mod plans;
mod round_trip;
mod samples;
mod schema;
mod statements;

use tests::database::Database;
use tower_aspects::Fault;
use tower_aspects_persistence::{Cache, Store, Transaction};

async fn open(database: &Database) -> Store {
    health_watcher::storage::open(&database.location, Cache::new()).await.unwrap()
}

async fn transact<R: Send + 'static>(
    store: &Store,
    work: impl FnOnce(&Store) -> Result<R, Fault> + Send + 'static,
) -> R {
    let own = store.clone();
    Transaction::read_write(store).run(async move { work(&own) }).await.unwrap()
}
