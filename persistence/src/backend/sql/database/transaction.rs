//! A pooled connection with a transaction open on it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use diesel::connection::{AnsiTransactionManager as Transactions, TransactionManager};
use diesel::{Connection as _, QueryResult};
use tower_aspects::{Fault, flow};

use super::config::Config;
use super::observer::Observer;
use super::pool::Checkout;
use crate::backend::cancellation::Cancellation;
use crate::backend::options::{Isolation, TransactionOptions};
use crate::backend::sql::connection::{Connection, on_either};
use crate::backend::sql::tables::Tables;
use crate::backend::sql_error::{self, ErrorClass};

/// Skip the health check if the connection was used within this interval. Otherwise `BEGIN` is sent
/// at once, and serves as the check.
const HEALTH_CHECK_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct SqlTransaction {
    config: Arc<Config>,
    pooled: Checkout,
    /// The call whose statements run next.
    pub call: Cancellation,
    writes: bool,
    lent: bool,
    /// The statement that undoes [`forbid_writes`](Self::forbid_writes).
    allow_writes: Option<&'static str>,
    /// Options for a deferred `BEGIN`, which is never sent if the call only reads through
    /// repositories.
    deferred_begin: Option<TransactionOptions>,
}

impl SqlTransaction {
    /// Defers `BEGIN` for reads that need no common snapshot. On PostgreSQL that saves two round
    /// trips, with the `COMMIT`. Hand-written SQL might write, so it always gets a real
    /// transaction.
    pub(super) fn begin(
        config: Arc<Config>,
        pooled: Checkout,
        options: &TransactionOptions,
        call: &Cancellation,
    ) -> QueryResult<Self> {
        #[cfg(feature = "sqlite")]
        pooled.sqlite.begin(options.deadline);
        let can_defer = !options.writes
            && options.isolation == Isolation::ReadCommitted
            && options.has_default_limits()
            && pooled.last_used.is_some_and(|at| at.elapsed() < HEALTH_CHECK_INTERVAL);
        // Behind a pooler, only a transaction can have time limits or be cancelled.
        #[cfg(feature = "postgres")]
        let can_defer = can_defer && !pooled.session.is_shared();
        let (call, writes) = (call.clone(), options.writes);
        let mut sql = Self {
            config,
            pooled,
            call,
            writes,
            lent: false,
            allow_writes: None,
            deferred_begin: Some(*options),
        };
        if !can_defer {
            sql.send_begin()?;
        }
        Ok(sql)
    }

    /// Sends a deferred `BEGIN`. Call it before any statement that is not a repository's.
    pub fn ensure_begun(&mut self) -> Result<(), Fault> {
        self.send_begin().map_err(sql_error::fault)
    }

    /// Begins through diesel, so that a `transaction` in hand-written code becomes a savepoint.
    fn send_begin(&mut self) -> QueryResult<()> {
        let Some(options) = &self.deferred_begin else { return Ok(()) };
        let pooled = &mut **self.pooled;
        let begun = match &mut pooled.connection {
            #[cfg(feature = "sqlite")]
            Connection::Sqlite(inner) => {
                Transactions::begin_transaction_sql(inner, super::sqlite::begin(options))
            }
            #[cfg(feature = "postgres")]
            Connection::Postgres(inner) => {
                Transactions::begin_transaction_sql(inner, &pooled.session.begin(options))
            }
        };
        self.pooled.broken |=
            begun.as_ref().is_err_and(|e| sql_error::classify(e) != ErrorClass::Locked);
        begun.map(|()| self.deferred_begin = None)
    }

    fn observer(&mut self) -> Option<&mut Observer> {
        on_either!(&mut self.pooled.connection, inner => inner.instrumentation().downcast_mut())
    }

    pub fn execute(&mut self, sql: &str) -> Result<(), Fault> {
        self.ensure_begun()?;
        self.pooled.connection.batch(sql).map_err(sql_error::fault)
    }

    /// As [`execute`](Self::execute), for a single statement that runs so often that SQLite should
    /// keep it prepared.
    pub fn execute_prepared(&mut self, sql: &'static str) -> Result<(), Fault> {
        self.ensure_begun()?;
        match &mut self.pooled.connection {
            #[cfg(feature = "sqlite")]
            Connection::Sqlite(inner) => {
                super::sqlite::run_prepared(inner, sql).map_err(sql_error::fault)
            }
            #[cfg(feature = "postgres")]
            Connection::Postgres(_) => self.execute(sql),
        }
    }

    /// Makes a transaction that may write read-only, until [`reclaim`](Self::reclaim).
    pub fn forbid_writes(&mut self) -> Result<(), Fault> {
        let (forbid, allow) = match self.config.source.is_sqlite() {
            true => ("PRAGMA query_only = ON", "PRAGMA query_only = OFF"),
            false => (
                "SAVEPOINT reading; SET TRANSACTION READ ONLY",
                "ROLLBACK TO reading; RELEASE reading",
            ),
        };
        self.allow_writes = Some(allow);
        self.execute(forbid)
    }

    /// Lets `work` run statements. [`reclaim`](Self::reclaim) must follow, even after a panic.
    pub fn lend<R>(&mut self, work: impl FnOnce(&Tables, &mut Connection) -> R) -> R {
        if let Some(observer) = self.observer() {
            *observer = Observer { recorder: flow::get(), depth: 1, ..Observer::default() };
        }
        self.lent = true;
        *self.pooled.running.lock() = Some(self.call.clone());
        work(&self.config.tables, &mut self.pooled.connection)
    }

    /// Restores the connection after [`lend`](Self::lend). Returns the failure, if any, that makes
    /// the transaction rollback-only.
    pub fn reclaim(&mut self) -> Option<Fault> {
        let was_running = self.pooled.running.lock().take().is_some();
        // The canceller takes the call away if its signal may still arrive.
        self.pooled.broken |= std::mem::take(&mut self.lent) && !was_running;
        let Some(Observer { mut failure, depth, refused_write, stale_plan, .. }) =
            self.observer().map(std::mem::take)
        else {
            self.pooled.broken = true;
            return Some(Fault::internal(anyhow!("the connection's instrumentation was replaced")));
        };
        if stale_plan {
            self.pooled.retire_generation();
        }
        // The call was allowed to write, so its server has become a standby.
        if refused_write
            && self.writes
            && self.allow_writes.is_none()
            && !self.config.source.is_sqlite()
        {
            self.pooled.retire_generation();
            failure = Some(sql_error::unavailable(anyhow!("it has become read-only")));
        }
        // A panic leaves diesel's own savepoints open.
        for _ in 1..depth {
            let connection = &mut self.pooled.connection;
            let _ = on_either!(connection, inner => Transactions::rollback_transaction(inner));
            failure.get_or_insert_with(|| Fault::internal(anyhow!("a savepoint was left open")));
        }
        if let Some(Err(fault)) = self.allow_writes.take().map(|allow| self.execute(allow)) {
            self.pooled.broken = true;
            failure.get_or_insert(fault);
        }
        self.pooled.last_used = failure.is_none().then(Instant::now);
        failure
    }

    pub fn commit(mut self, invalidation: impl FnOnce() -> Option<String>) -> Result<(), Fault> {
        if self.deferred_begin.is_some() {
            return Ok(());
        }
        let invalidation =
            self.config.channel.as_ref().and_then(|channel| Some((channel, invalidation()?)));
        let committed = match (invalidation, &mut self.pooled.connection) {
            // One round trip. diesel learns from libpq that the transaction has ended.
            (Some((channel, invalidation)), connection) => {
                connection.batch(&format!("NOTIFY {channel}, '{invalidation}'; COMMIT"))
            }
            (None, connection) => {
                on_either!(connection, inner => Transactions::commit_transaction(inner))
            }
        };
        self.pooled.broken |=
            committed.as_ref().is_err_and(|e| sql_error::classify(e) == ErrorClass::Lost);
        #[cfg(feature = "sqlite")]
        if let (Ok(()), super::pool::Pooled { connection: Connection::Sqlite(inner), sqlite, .. }) =
            (&committed, &mut **self.pooled)
        {
            sqlite.limit_log(inner);
        }
        committed.map_err(sql_error::of_commit)
    }

    /// A connection that cannot roll back is discarded, which rolls back too.
    pub fn roll_back(mut self) {
        if self.deferred_begin.is_some() {
            return;
        }
        let connection = &mut self.pooled.connection;
        if let Err(error) =
            on_either!(connection, inner => Transactions::rollback_transaction(inner))
        {
            tracing::warn!(error = ?error.to_string(), "discarding a connection that failed to roll back");
            self.pooled.broken = true;
        }
    }
}

#[cfg(feature = "sqlite")]
impl Drop for SqlTransaction {
    fn drop(&mut self) {
        self.pooled.sqlite.end();
    }
}
