use std::fmt;
use std::sync::Arc;

#[cfg(feature = "sql")]
use diesel_migrations::EmbeddedMigrations;

use super::handle::Store;
use super::location::{Location, location_error};
use crate::backend::engine::Engine;
use crate::backend::open_error::OpenError;
#[cfg(feature = "sql")]
use crate::backend::sql::Tables;
#[cfg(feature = "sql")]
use crate::backend::sql::database::{Database, Source};
use crate::cache::{Cache, CacheState};
use crate::transaction::TransactionManager;

/// The settings of a [`Store`]. Those that do not apply to the kind that is opened are ignored.
#[must_use]
pub struct StoreBuilder {
    connections: u32,
    queue: usize,
    cache: Option<Cache>,
    #[cfg(feature = "sql")]
    tables: Tables,
    #[cfg(feature = "sql")]
    sqlite_migrations: Option<EmbeddedMigrations>,
    #[cfg(feature = "sql")]
    postgres_migrations: Option<EmbeddedMigrations>,
}

impl fmt::Debug for StoreBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreBuilder")
            .field("connections", &self.connections)
            .field("queue", &self.queue)
            .field("cache", &self.cache)
            .finish_non_exhaustive()
    }
}

impl Store {
    /// An empty store in memory, which takes any entity.
    pub fn memory() -> Self {
        Self::builder().in_memory()
    }

    /// The settings for a store, to be opened with [`StoreBuilder::open`].
    pub fn builder() -> StoreBuilder {
        StoreBuilder::new()
    }
}

impl StoreBuilder {
    fn new() -> Self {
        Self {
            connections: 10,
            queue: 4096,
            cache: None,
            #[cfg(feature = "sql")]
            tables: Tables::new(&[]),
            #[cfg(feature = "sql")]
            sqlite_migrations: None,
            #[cfg(feature = "sql")]
            postgres_migrations: None,
        }
    }

    /// The tables that keep the entities.
    #[cfg(feature = "sql")]
    pub fn tables(mut self, tables: Tables) -> Self {
        self.tables = tables;
        self
    }

    /// The migrations that bring a SQLite database up to date when it is opened. diesel's macro
    /// works only in an item: `const SQLITE: EmbeddedMigrations = embed_migrations!("sqlite");`.
    #[cfg(feature = "sql")]
    pub fn sqlite_migrations(mut self, migrations: EmbeddedMigrations) -> Self {
        self.sqlite_migrations = Some(migrations);
        self
    }

    /// The migrations that bring a PostgreSQL database up to date when it is opened.
    #[cfg(feature = "sql")]
    pub fn postgres_migrations(mut self, migrations: EmbeddedMigrations) -> Self {
        self.postgres_migrations = Some(migrations);
        self
    }

    /// How many transactions run at once, from 1 to 1,000; 10 by default. SQLite's writer, and up
    /// to four inner transactions, come on top.
    pub fn connections(mut self, connections: u32) -> Self {
        self.connections = connections.clamp(1, 1_000);
        self
    }

    /// How many calls may wait for a connection, at least 1; 4,096 by default. The next is refused
    /// as overloaded.
    pub fn queue(mut self, calls: usize) -> Self {
        self.queue = calls.max(1);
        self
    }

    /// Gives the store a cache, for the queries under a [`Cached`](crate::Cached) aspect.
    pub fn cache(mut self, cache: Cache) -> Self {
        self.cache = Some(cache);
        self
    }

    /// Opens `memory`, a `postgres://` URL or the path of a SQLite file, which is made if it is
    /// missing, and runs the migrations that are due. A database that is refused is left unchanged.
    pub async fn open(self, location: &str) -> Result<Store, OpenError> {
        let lacking = |feature| location_error(format!("this build lacks the `{feature}` feature"));
        let (name, feature) = match Location::read(location)? {
            Location::Memory => return Ok(self.in_memory()),
            Location::File => (location.to_owned(), "sqlite"),
            Location::Postgres(redacted) => (redacted, "postgres"),
        };
        #[cfg(feature = "sql")]
        if let Some(source) = Source::for_feature(feature, location) {
            let (redacted, tables) = (name.clone(), self.tables.clone());
            tables.warn_of_unreachable_fields();
            let opened =
                tokio::task::spawn_blocking(move || self.on_database(source, redacted)).await;
            let stopped = |_| {
                OpenError::new(
                    crate::backend::open_error::OpenErrorKind::Unreachable,
                    "opening it was cut short",
                )
            };
            let store =
                opened.map_err(stopped).flatten().map_err(|error| error.of(name.clone()))?;
            return super::backfill::backfill(store, &tables).await.map_err(|error| error.of(name));
        }
        Err(lacking(feature).of(name))
    }

    fn in_memory(self) -> Store {
        let cache_state = self.cache_state();
        self.finish(Engine::Memory(Arc::default()), cache_state, "memory".to_owned())
    }

    #[cfg(feature = "sql")]
    fn on_database(mut self, source: Source, name: String) -> Result<Store, OpenError> {
        let (sqlite, postgres) = (self.sqlite_migrations.take(), self.postgres_migrations.take());
        let (own, other) = if source.is_sqlite() { (sqlite, postgres) } else { (postgres, sqlite) };
        if own.is_none() && other.is_some() {
            return Err(location_error(
                "the application has no migrations for this kind of database",
            ));
        }
        let cache_state = self.cache_state();
        let database = Database::open(source, self.tables.clone(), own, self.connections)?;
        if let Some(cache_state) = &cache_state {
            database.subscribe(cache_state.clone())?;
        }
        Ok(self.finish(Engine::Sql(database), cache_state, name))
    }

    fn cache_state(&self) -> Option<Arc<CacheState>> {
        self.cache.as_ref().map(|cache| Arc::new(CacheState::new(cache)))
    }

    fn finish(self, engine: Engine, cache_state: Option<Arc<CacheState>>, name: String) -> Store {
        let manager = TransactionManager::new(engine, cache_state, self.connections, self.queue);
        Store { manager: Arc::new(manager), name: name.into() }
    }
}
