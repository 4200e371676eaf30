//! An r2d2 pool that fails fast while its database is unreachable.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use diesel::r2d2::{self, ManageConnection, R2D2Connection};
use diesel::{Connection as _, ConnectionError};
use parking_lot::Mutex;
use tower_aspects::Fault;
use tower_aspects::flow::Deadline;

use super::observer::Observer;
use crate::backend::cancellation::RunningCall;
use crate::backend::sql::connection::{Connection, on_either};
use crate::backend::sql_error;

/// r2d2 retries after half of this time, so one wait covers a second attempt.
const CONNECT_TIMEOUT: Duration = Duration::from_millis(500);

pub(super) type Checkout = r2d2::PooledConnection<Manager>;

pub(super) struct Pooled {
    pub connection: Connection,
    pub broken: bool,
    /// When its last statement ended, if that statement succeeded.
    pub last_used: Option<Instant>,
    pub running: Arc<RunningCall>,
    #[cfg(feature = "sqlite")]
    pub sqlite: super::sqlite::ConnectionState,
    #[cfg(feature = "postgres")]
    pub session: super::session::Session,
    /// The pool's generation when this connection was made.
    generation: u64,
    pool_generation: Arc<AtomicU64>,
}

impl Pooled {
    /// Discards this connection and the others of its generation, which would fail in the same way.
    pub fn retire_generation(&self) {
        self.pool_generation.fetch_max(self.generation + 1, Ordering::Relaxed);
    }

    fn is_retired(&self) -> bool {
        self.generation < self.pool_generation.load(Ordering::Relaxed)
    }
}

/// Where a pool connects to, and what all connections to that database share.
#[derive(Clone)]
pub(super) enum Connector {
    #[cfg(feature = "sqlite")]
    Sqlite(std::path::PathBuf, Arc<super::wal::Log>),
    #[cfg(feature = "postgres")]
    Postgres(String, Arc<super::canceller::Canceller>),
}

pub(super) struct Manager {
    connector: Connector,
    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    writes: bool,
    failure: Arc<Mutex<Option<String>>>,
    generation: Arc<AtomicU64>,
}

impl Manager {
    fn open(&self) -> Result<Pooled, ConnectionError> {
        let running = Arc::<RunningCall>::default();
        let pooled = |connection| Pooled {
            connection,
            broken: false,
            last_used: None,
            running: running.clone(),
            #[cfg(feature = "sqlite")]
            sqlite: Default::default(),
            #[cfg(feature = "postgres")]
            session: Default::default(),
            generation: self.generation.load(Ordering::Relaxed),
            pool_generation: self.generation.clone(),
        };
        Ok(match &self.connector {
            #[cfg(feature = "sqlite")]
            Connector::Sqlite(path, log) => {
                let (connection, sqlite) =
                    super::sqlite::connect_pooled(path, self.writes, log, &running)?;
                Pooled { sqlite, ..pooled(connection) }
            }
            #[cfg(feature = "postgres")]
            Connector::Postgres(url, canceller) => {
                let (connection, session) = super::session::open(url)?;
                canceller.watch(&running, &session);
                Pooled { session, ..pooled(connection) }
            }
        })
    }
}

impl ManageConnection for Manager {
    type Connection = Box<Pooled>;
    type Error = ConnectionError;

    fn connect(&self) -> Result<Box<Pooled>, ConnectionError> {
        let pooled = self.open();
        *self.failure.lock() = pooled.as_ref().err().map(ToString::to_string);
        let mut pooled = Box::new(pooled?);
        on_either!(&mut pooled.connection, inner => inner.set_instrumentation(Observer::default()));
        Ok(pooled)
    }

    fn is_valid(&self, pooled: &mut Box<Pooled>) -> Result<(), ConnectionError> {
        on_either!(&mut pooled.connection, inner => inner.ping())
            .map_err(ConnectionError::CouldntSetupConfiguration)
    }

    /// diesel counts a connection that is still in a transaction as broken.
    fn has_broken(&self, pooled: &mut Box<Pooled>) -> bool {
        pooled.broken
            || pooled.is_retired()
            || on_either!(&mut pooled.connection, inner => inner.is_broken())
    }
}

pub(super) struct Pool {
    pool: r2d2::Pool<Manager>,
    /// Why the latest try to connect failed, if it did.
    failure: Arc<Mutex<Option<String>>>,
    /// While the database is unreachable, only the call that holds this waits. The others fail at
    /// once.
    probing: Mutex<()>,
}

impl Pool {
    pub fn new(connector: Connector, size: u32, writes: bool) -> Self {
        let failure = Arc::<Mutex<_>>::default();
        let pool = r2d2::Pool::builder()
            .max_size(size)
            .min_idle(Some(0))
            .max_lifetime(None)
            .test_on_check_out(false)
            .connection_timeout(CONNECT_TIMEOUT)
            .error_handler(Box::new(r2d2::NopErrorHandler))
            .build_unchecked(Manager {
                connector,
                writes,
                failure: failure.clone(),
                generation: Arc::default(),
            });
        Self { pool, failure, probing: Mutex::default() }
    }

    pub fn size(&self) -> u32 {
        self.pool.max_size()
    }

    pub fn get(&self, deadline: Instant) -> Result<Checkout, Fault> {
        loop {
            let pooled = self.check_out(deadline)?;
            if !pooled.is_retired() {
                return Ok(pooled);
            }
        }
    }

    /// There is a connection for each worker, so the only wait is for one to be made.
    fn check_out(&self, deadline: Instant) -> Result<Checkout, Fault> {
        if let Some(idle) = self.pool.try_get() {
            return Ok(idle);
        }
        loop {
            let probing = self.probing.try_lock();
            let wait = probing.is_some() || self.failure.lock().is_none();
            let left = deadline.saturating_duration_since(Instant::now());
            if wait && let Ok(made) = self.pool.get_timeout(left.min(CONNECT_TIMEOUT)) {
                return Ok(made);
            } else if let Some(failure) = self.failure.lock().clone() {
                return Err(sql_error::unavailable(anyhow!(failure)));
            } else if left.is_zero() {
                return Err(Deadline::passed());
            }
        }
    }
}
