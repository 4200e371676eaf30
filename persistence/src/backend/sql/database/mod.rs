//! SQLite and PostgreSQL: connections, migrations and the statements that delimit transactions.

#[cfg(feature = "sqlite")]
mod backup;
#[cfg(feature = "postgres")]
mod canceller;
mod config;
#[cfg(feature = "postgres")]
mod listener;
mod migrate;
mod observer;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod readiness;
#[cfg(feature = "postgres")]
mod session;
mod source;
#[cfg(feature = "sqlite")]
mod sqlite;
mod subscriber;
mod transaction;
#[cfg(feature = "sqlite")]
mod wal;

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use diesel_migrations::EmbeddedMigrations;
use parking_lot::{Mutex, RwLock};
use tower_aspects::{Fault, FaultKind};

use self::config::Config;
use self::pool::{Connector, Pool};
use self::readiness::Readiness;
use super::tables::Tables;
use crate::backend::cancellation::Cancellation;
use crate::backend::open_error::{OpenError, OpenErrorKind};
use crate::backend::options::{INNER_WORKERS, Isolation, TransactionOptions};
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
    readiness: Arc<Readiness>,
}

struct Pools {
    general: Pool,
    /// One connection for [`Database::check`].
    readiness: Pool,
    writer: Option<Pool>,
    connector: Connector,
}

impl Database {
    pub fn open(
        source: Source,
        tables: Tables,
        migrations: Option<EmbeddedMigrations>,
        connections: u32,
    ) -> Result<Arc<Self>, OpenError> {
        let schema = migrate::Schema { tables: &tables, migrations };
        let (connector, channel, migrations) = match &source {
            #[cfg(feature = "sqlite")]
            Source::Sqlite(path) => {
                let migrations = sqlite::set_up(path, &schema)?;
                (Connector::Sqlite(path.clone(), Arc::default()), None, migrations)
            }
            #[cfg(feature = "postgres")]
            Source::Postgres(url) => {
                let (channel, migrations) = postgres::set_up(url, &schema)?;
                let canceller = canceller::Canceller::start(url.clone()).map_err(no_thread)?;
                (Connector::Postgres(url.clone(), canceller), Some(channel), migrations)
            }
        };
        let one_writer = source.is_sqlite();
        let pools = Pools {
            general: Pool::new(connector.clone(), connections + INNER_WORKERS, !one_writer),
            readiness: Pool::new(connector.clone(), 1, !one_writer),
            writer: one_writer.then(|| Pool::new(connector.clone(), 1, true)),
            connector,
        };
        let pools = RwLock::new(Some(Arc::new(pools)));
        Ok(Arc::new(Self {
            config: Arc::new(Config { source, tables, channel }),
            pools,
            watcher: Mutex::default(),
            readiness: Readiness::new(migrations.len()),
        }))
    }

    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    pub fn source(&self) -> &Source {
        &self.config.source
    }

    pub fn has_one_writer(&self) -> bool {
        self.config.source.is_sqlite()
    }

    fn pools(&self) -> Result<Arc<Pools>, Fault> {
        let closed = || Fault::new(FaultKind::Unavailable, "The store is closed.");
        self.pools.read().clone().ok_or_else(closed)
    }

    pub fn begin(
        &self,
        options: &TransactionOptions,
        call: &Cancellation,
    ) -> Result<SqlTransaction, Fault> {
        let pools = self.pools()?;
        match &pools.connector {
            // An inner transaction would be waiting for its own outer one.
            #[cfg(feature = "sqlite")]
            Connector::Sqlite(_, log) if !options.writes && !options.inner => {
                log.admit_reader(options.deadline, call)
            }
            _ => {}
        }
        let pool = pools.writer.as_ref().filter(|_| options.writes).unwrap_or(&pools.general);
        self.begin_on(pool, options, call)
    }

    fn begin_on(
        &self,
        pool: &Pool,
        options: &TransactionOptions,
        call: &Cancellation,
    ) -> Result<SqlTransaction, Fault> {
        // Connections are not pinged, because `BEGIN` detects a dead one and is safe to retry.
        // After a database restart every idle connection is dead, so allow one try for each.
        let mut tries = pool.size();
        loop {
            match SqlTransaction::begin(
                self.config.clone(),
                pool.get(options.deadline)?,
                options,
                call,
            ) {
                Err(error) if tries > 0 && sql_error::classify(&error) == ErrorClass::Lost => {
                    tries -= 1
                }
                begun => return begun.map_err(sql_error::fault),
            }
        }
    }

    /// Whether the database can serve calls. The fault is a `Deadline` if it keeps them waiting.
    pub async fn check(self: &Arc<Self>) -> Result<(), Fault> {
        let database = self.clone();
        self.readiness.share(move || database.check_now()).await
    }

    fn check_now(&self) -> Result<(), Fault> {
        let options = TransactionOptions {
            writes: !self.has_one_writer(),
            isolation: Isolation::ReadCommitted,
            deadline: Instant::now() + readiness::TIME_LIMIT,
            custom_deadline: true,
            inner: false,
        };
        let call = Cancellation::at(options.deadline);
        let mut sql = self.begin_on(&self.pools()?.readiness, &options, &call)?;
        let verdict = sql.lend(|tables, connection| self.readiness.inspect(tables, connection));
        sql.reclaim();
        // After a failure the connection is discarded, so the next check can find a new primary.
        verdict.map(|()| sql.roll_back())
    }

    /// Starts a thread that tells `subscriber` what other processes change, until this is closed.
    pub fn subscribe(
        self: &Arc<Self>,
        subscriber: Arc<dyn ChangeSubscriber>,
    ) -> Result<(), OpenError> {
        let mut poll: Box<dyn FnMut(&Pools) + Send> = match &self.config.source {
            #[cfg(feature = "sqlite")]
            Source::Sqlite(_) => Box::new(move |pools| {
                let deadline = Instant::now() + Duration::from_millis(100);
                if let Some(Ok(mut writer)) = pools.writer.as_ref().map(|pool| pool.get(deadline)) {
                    let pool::Pooled { connection, sqlite, .. } = &mut **writer;
                    sqlite::poll_changes(connection, sqlite, &*subscriber);
                }
            }),
            #[cfg(feature = "postgres")]
            Source::Postgres(url) => {
                let channel = self.config.channel.clone().unwrap_or_default();
                let mut listener = listener::Listener::new(url.clone(), channel, subscriber);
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
        *self.watcher.lock() = Some(watcher.map_err(no_thread)?);
        Ok(())
    }

    pub fn close(&self) {
        let pools = self.pools.write().take();
        // SQLite's file must be whole on return. A frozen PostgreSQL could hold the thread for good.
        let watcher = self.watcher.lock().take().filter(|_| self.has_one_writer());
        let _ = watcher.map(thread::JoinHandle::join);
        drop(pools);
    }
}

fn no_thread(error: std::io::Error) -> OpenError {
    OpenError::new(OpenErrorKind::Unreachable, format!("no thread: {error}"))
}
