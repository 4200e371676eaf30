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
use crate::backend::options::{Isolation, Terms};
use crate::backend::sql::connection::{Connection, on_either};
use crate::backend::sql::tables::Tables;
use crate::backend::sql_error::{self, Meaning};

/// A connection that answered this lately is taken to be alive. Any other is tried with `BEGIN`.
const LATELY: Duration = Duration::from_millis(50);

pub(crate) struct Lease {
    config: Arc<Config>,
    pooled: Checkout,
    /// What undoes [`forbid_writes`](Self::forbid_writes).
    allow_writes: Option<&'static str>,
    /// The terms of a `BEGIN` that is put off, perhaps for good.
    due: Option<Terms>,
}

impl Lease {
    /// Reads that need not share a snapshot need no `BEGIN` and `COMMIT`, which on PostgreSQL are
    /// two round trips. Only a repository is trusted to do nothing but read.
    pub(super) fn begin(config: Arc<Config>, pooled: Checkout, terms: &Terms) -> QueryResult<Self> {
        #[cfg(feature = "sqlite")]
        pooled.sqlite.stop_at(terms.deadline);
        let can_wait = !terms.writes
            && terms.isolation == Isolation::ReadCommitted
            && terms.are_usual()
            && pooled.answered.is_some_and(|at| at.elapsed() < LATELY);
        let mut lease = Self { config, pooled, allow_writes: None, due: Some(*terms) };
        if !can_wait {
            lease.send_begin()?;
        }
        Ok(lease)
    }

    /// Makes sure that there is a transaction, for statements other than a repository's.
    pub fn ensure_begun(&mut self) -> Result<(), Fault> {
        self.send_begin().map_err(sql_error::fault)
    }

    /// Begins through diesel, so that a `transaction` in hand-written code becomes a savepoint.
    fn send_begin(&mut self) -> QueryResult<()> {
        let Some(terms) = &self.due else { return Ok(()) };
        let begun = match &mut self.pooled.connection {
            #[cfg(feature = "sqlite")]
            Connection::Sqlite(inner) => {
                Transactions::begin_transaction_sql(inner, super::sqlite::begin(terms))
            }
            #[cfg(feature = "postgres")]
            Connection::Postgres(inner) => {
                Transactions::begin_transaction_sql(inner, &super::postgres::begin(terms))
            }
        };
        self.pooled.broken |=
            begun.as_ref().is_err_and(|e| sql_error::meaning(e) != Meaning::Locked);
        begun.map(|()| self.due = None)
    }

    fn observer(&mut self) -> Option<&mut Observer> {
        on_either!(&mut self.pooled.connection, inner => inner.instrumentation().downcast_mut())
    }

    pub fn control(&mut self, sql: &str) -> Result<(), Fault> {
        self.ensure_begun()?;
        self.pooled.connection.batch(sql).map_err(sql_error::fault)
    }

    /// [`control`](Self::control), for one statement that each call of a group runs.
    pub fn control_often(&mut self, sql: &'static str) -> Result<(), Fault> {
        self.ensure_begun()?;
        match &mut self.pooled.connection {
            #[cfg(feature = "sqlite")]
            Connection::Sqlite(inner) => {
                super::sqlite::run_prepared(inner, sql).map_err(sql_error::fault)
            }
            #[cfg(feature = "postgres")]
            Connection::Postgres(_) => self.control(sql),
        }
    }

    /// SQLite's `BEGIN` does not touch the file.
    pub fn probe(&mut self) -> Result<(), Fault> {
        match self.config.source.is_sqlite() {
            true => self.control("SELECT 1 FROM sqlite_schema LIMIT 1"),
            false => Ok(()),
        }
    }

    /// Makes a transaction that may write read-only, until [`take_back`](Self::take_back).
    pub fn forbid_writes(&mut self) -> Result<(), Fault> {
        let (forbid, allow) = match self.config.source.is_sqlite() {
            true => ("PRAGMA query_only = ON", "PRAGMA query_only = OFF"),
            false => (
                "SAVEPOINT reading; SET TRANSACTION READ ONLY",
                "ROLLBACK TO reading; RELEASE reading",
            ),
        };
        self.allow_writes = Some(allow);
        self.control(forbid)
    }

    /// Lets `work` run statements. [`take_back`](Self::take_back) must follow, even after a panic.
    pub fn lend<R>(&mut self, work: impl FnOnce(&Tables, &mut Connection) -> R) -> R {
        if let Some(observer) = self.observer() {
            *observer = Observer { recorder: flow::get(), failure: None, depth: 1 };
        }
        work(&self.config.tables, &mut self.pooled.connection)
    }

    /// Puts the connection as it was before it was lent. Returns what dooms the transaction.
    pub fn take_back(&mut self) -> Option<Fault> {
        let Some(Observer { mut failure, depth, .. }) = self.observer().map(std::mem::take) else {
            self.pooled.broken = true;
            return Some(Fault::internal(anyhow!("the connection's instrumentation was replaced")));
        };
        // A panic leaves diesel's own savepoints open.
        for _ in 1..depth {
            let connection = &mut self.pooled.connection;
            let _ = on_either!(connection, inner => Transactions::rollback_transaction(inner));
            failure.get_or_insert_with(|| Fault::internal(anyhow!("a savepoint was left open")));
        }
        if let Some(Err(fault)) = self.allow_writes.take().map(|allow| self.control(allow)) {
            self.pooled.broken = true;
            failure.get_or_insert(fault);
        }
        self.pooled.answered = failure.is_none().then(Instant::now);
        failure
    }

    pub fn commit(mut self, news: impl FnOnce() -> Option<String>) -> Result<(), Fault> {
        if self.due.is_some() {
            return Ok(());
        }
        let news = self.config.channel.as_ref().and_then(|channel| Some((channel, news()?)));
        let committed = match (news, &mut self.pooled.connection) {
            // One round trip. diesel learns from libpq that the transaction has ended.
            (Some((channel, news)), connection) => {
                connection.batch(&format!("NOTIFY {channel}, '{news}'; COMMIT"))
            }
            (None, connection) => {
                on_either!(connection, inner => Transactions::commit_transaction(inner))
            }
        };
        self.pooled.broken |=
            committed.as_ref().is_err_and(|e| sql_error::meaning(e) == Meaning::Lost);
        committed.map_err(sql_error::of_commit)
    }

    /// A connection that cannot roll back is discarded, which rolls back too.
    pub fn roll_back(mut self) {
        if self.due.is_some() {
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
