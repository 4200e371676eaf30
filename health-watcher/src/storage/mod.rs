//! Where Health Watcher keeps its entities.

#[cfg(feature = "persistent")]
mod mappings;
#[cfg(feature = "persistent")]
mod schema;

#[cfg(feature = "persistent")]
use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use tower_aspects_persistence::{Cache, Store};

#[cfg(feature = "persistent")]
const SQLITE: EmbeddedMigrations = embed_migrations!("migrations/sqlite");
#[cfg(feature = "postgres")]
const POSTGRES: EmbeddedMigrations = embed_migrations!("migrations/postgres");

/// Opens the SQLite file at a path, a `postgres://` URL or `memory`, and migrates it.
pub async fn open(location: &str, cache: Cache) -> anyhow::Result<Store> {
    anyhow::ensure!(
        cfg!(feature = "volatile") || location != "memory",
        "this build has no memory store: build it with the feature `volatile`"
    );
    let store = Store::builder().cache(cache);
    #[cfg(feature = "persistent")]
    let store = store.tables(mappings::tables()).sqlite_migrations(SQLITE);
    #[cfg(feature = "postgres")]
    let store = store.postgres_migrations(POSTGRES);
    Ok(store.open(location).await?)
}
