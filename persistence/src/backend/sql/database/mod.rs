//! SQLite and PostgreSQL: connections, migrations and the statements that delimit transactions.

#[cfg(feature = "sqlite")]
mod backup;
mod config;
mod migrate;
mod observer;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod source;
#[cfg(feature = "sqlite")]
mod sqlite;
mod subscriber;
mod transaction;

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use diesel_migrations::EmbeddedMigrations;
use parking_lot::{Mutex, RwLock};
use tower_aspects::{Fault, FaultKind};

use self::config::Config;
use self::pool::Pool;
use super::tables::Tables;
use crate::backend::open_error::{OpenError, OpenErrorKind};
use crate::backend::options::{INNER_WORKERS, TransactionOptions};
use crate::backend::sql_error::{self, ErrorClass};
#[cfg(feature = "sqlite")]
pub(crate) use backup::backup;
pub(crate) use source::Source;
pub(crate) use subscriber::ChangeSubscriber;
pub(crate) use transaction::SqlTransaction;

/// How often a cache looks for the commits of other processes.
const POLL_INTERVAL: Duration = Duration::from_millis(25);

pub(crate) struct Database {
    config: Arc<Config>,
    /// `None` once closed.
    pools: RwLock<Option<Arc<Pools>>>,
    watcher: Mutex<Option<thread::JoinHandle<()>>>,
}

struct Pools {
    general: Pool,
    writer: Option<Pool>,
}

impl Database {
    pub fn open(
        source: Source,
        tables: Tables,
        migrations: Option<EmbeddedMigrations>,
        connections: u32,
    ) -> Result<Arc<Self>, OpenError> {
        let schema = migrate::Schema { tables: &tables, migrations };
        let channel = match &source {
            #[cfg(feature = "sqlite")]
            Source::Sqlite(path) => sqlite::set_up(path, &schema).map(|()| None)?,
            #[cfg(feature = "postgres")]
            Source::Postgres(url) => Some(postgres::set_up(url, &schema)?),
        };
        let one_writer = source.is_sqlite();
        let pools = Pools {
            general: Pool::new(source.clone(), connections + INNER_WORKERS, !one_writer),
            writer: one_writer.then(|| Pool::new(source.clone(), 1, true)),
        };
        let pools = RwLock::new(Some(Arc::new(pools)));
        Ok(Arc::new(Self {
            config: Arc::new(Config { source, tables, channel }),
            pools,
            watcher: Mutex::default(),
        }))
    }

    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    pub fn source(&self) -> &Source {
        &self.config.source
    }

    pub fn has_one_writer(&self) -> bool {
        self.config.source.is_sqlite()
    }

    pub fn begin(&self, options: &TransactionOptions) -> Result<SqlTransaction, Fault> {
        let closed = || Fault::new(FaultKind::Unavailable, "The store is closed.");
        let pools = self.pools.read().clone().ok_or_else(closed)?;
        let pool = pools.writer.as_ref().filter(|_| options.writes).unwrap_or(&pools.general);
        // Connections are not pinged, because `BEGIN` detects a dead one and is safe to retry.
        // After a database restart every idle connection is dead, so allow one try for each.
        let mut tries = pool.size();
        loop {
            match SqlTransaction::begin(self.config.clone(), pool.get(options.deadline)?, options) {
                Err(error) if tries > 0 && sql_error::classify(&error) == ErrorClass::Lost => {
                    tries -= 1
                }
                begun => return begun.map_err(sql_error::fault),
            }
        }
    }

    /// Starts a thread that tells `subscriber` what other processes change, until this is closed.
    pub fn subscribe(
        self: &Arc<Self>,
        subscriber: Arc<dyn ChangeSubscriber>,
    ) -> Result<(), OpenError> {
        let mut poll: Box<dyn FnMut(&Pools) + Send> = match &self.config.source {
            #[cfg(feature = "sqlite")]
            Source::Sqlite(_) => Box::new(move |pools| {
                let deadline = std::time::Instant::now() + Duration::from_millis(100);
                if let Some(Ok(mut writer)) = pools.writer.as_ref().map(|pool| pool.get(deadline)) {
                    let pool::Pooled { connection, sqlite, .. } = &mut **writer;
                    sqlite::poll_changes(connection, sqlite, &*subscriber);
                }
            }),
            #[cfg(feature = "postgres")]
            Source::Postgres(url) => {
                let channel = self.config.channel.clone().unwrap_or_default();
                let mut listener = postgres::Listener::new(url.clone(), channel, subscriber);
                Box::new(move |_| listener.poll())
            }
        };
        let database = Arc::downgrade(self);
        let pools = move || database.upgrade()?.pools.read().clone();
        pools().iter().for_each(|pools| poll(pools));
        let watcher = thread::Builder::new().name("store-cache".into()).spawn(move || {
            while pools().map(|pools| poll(&pools)).is_some() {
                thread::sleep(POLL_INTERVAL);
            }
        });
        let setup_error =
            |error| OpenError::new(OpenErrorKind::Unreachable, format!("no thread: {error}"));
        *self.watcher.lock() = Some(watcher.map_err(setup_error)?);
        Ok(())
    }

    pub fn close(&self) {
        let pools = self.pools.write().take();
        let watcher = self.watcher.lock().take();
        let _ = watcher.map(thread::JoinHandle::join);
        drop(pools);
    }
}
