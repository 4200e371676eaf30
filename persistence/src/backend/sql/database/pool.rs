//! An r2d2 pool that fails fast while its database is unreachable.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use diesel::r2d2::{self, ManageConnection, R2D2Connection};
use diesel::{Connection as _, ConnectionError};
use parking_lot::Mutex;
use tower_aspects::Fault;
use tower_aspects::flow::Deadline;

use super::observer::Observer;
use super::source::Source;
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
    #[cfg(feature = "sqlite")]
    pub sqlite: super::sqlite::ConnectionState,
}

pub(super) struct Manager {
    source: Source,
    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    writes: bool,
    failure: Arc<Mutex<Option<String>>>,
}

impl ManageConnection for Manager {
    type Connection = Box<Pooled>;
    type Error = ConnectionError;

    fn connect(&self) -> Result<Box<Pooled>, ConnectionError> {
        #[cfg(feature = "sqlite")]
        let sqlite = super::sqlite::ConnectionState::default();
        let connection = match &self.source {
            #[cfg(feature = "sqlite")]
            Source::Sqlite(path) => super::sqlite::connect_pooled(path, self.writes, &sqlite),
            #[cfg(feature = "postgres")]
            Source::Postgres(url) => super::postgres::connect_pooled(url),
        };
        *self.failure.lock() = connection.as_ref().err().map(ToString::to_string);
        let mut connection = connection?;
        on_either!(&mut connection, inner => inner.set_instrumentation(Observer::default()));
        Ok(Box::new(Pooled {
            connection,
            broken: false,
            last_used: None,
            #[cfg(feature = "sqlite")]
            sqlite,
        }))
    }

    fn is_valid(&self, pooled: &mut Box<Pooled>) -> Result<(), ConnectionError> {
        on_either!(&mut pooled.connection, inner => inner.ping())
            .map_err(ConnectionError::CouldntSetupConfiguration)
    }

    /// diesel counts a connection that is still in a transaction as broken.
    fn has_broken(&self, pooled: &mut Box<Pooled>) -> bool {
        pooled.broken || on_either!(&mut pooled.connection, inner => inner.is_broken())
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
    pub fn new(source: Source, size: u32, writes: bool) -> Self {
        let failure = Arc::<Mutex<_>>::default();
        let pool = r2d2::Pool::builder()
            .max_size(size)
            .min_idle(Some(0))
            .max_lifetime(None)
            .test_on_check_out(false)
            .connection_timeout(CONNECT_TIMEOUT)
            .error_handler(Box::new(r2d2::NopErrorHandler))
            .build_unchecked(Manager { source, writes, failure: failure.clone() });
        Self { pool, failure, probing: Mutex::default() }
    }

    pub fn size(&self) -> u32 {
        self.pool.max_size()
    }

    /// There is a connection for each worker, so the only wait is for one to be made.
    pub fn get(&self, deadline: Instant) -> Result<Checkout, Fault> {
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
