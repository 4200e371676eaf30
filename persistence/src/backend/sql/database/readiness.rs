//! Whether a database can serve calls.

use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use parking_lot::Mutex;
use tokio::sync::watch;
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::migrate::applied;
use crate::backend::sql::connection::Connection;
use crate::backend::sql::tables::Tables;
use crate::backend::sql_error;

pub(super) const TIME_LIMIT: Duration = Duration::from_secs(2);

/// `None` until the check has ended.
type Verdict = Option<Result<(), Fault>>;

pub(super) struct Readiness {
    latest: Mutex<Option<watch::Receiver<Verdict>>>,
    /// How many migrations the database had when it last fitted the mappings. 0 if it has no ledger
    /// of ours.
    migrations: Mutex<usize>,
}

impl Readiness {
    pub fn new(migrations: usize) -> Arc<Self> {
        Arc::new(Self { latest: Mutex::default(), migrations: Mutex::new(migrations) })
    }

    /// Runs `check`, or waits for the one that is under way.
    ///
    /// A frozen database can hold the check's thread for good. So there is only one, and it is not
    /// tokio's, whose runtime would wait for it when dropped.
    pub async fn share(
        &self,
        check: impl FnOnce() -> Result<(), Fault> + Send + 'static,
    ) -> Result<(), Fault> {
        let is_running = |verdict: &&watch::Receiver<Verdict>| {
            verdict.borrow().is_none() && verdict.has_changed().is_ok()
        };
        let mut verdict = {
            let mut latest = self.latest.lock();
            match latest.as_ref().filter(is_running) {
                Some(verdict) => verdict.clone(),
                None => {
                    let (sender, verdict) = watch::channel(None);
                    let thread = std::thread::Builder::new().name("store-ready".into());
                    thread.spawn(move || sender.send(Some(check()))).map_err(Fault::internal)?;
                    latest.insert(verdict).clone()
                }
            }
        };
        let ended = tokio::time::timeout(TIME_LIMIT, verdict.wait_for(Option::is_some)).await;
        ended.map_err(|_| Deadline::passed())?.map_err(Fault::internal)?.clone().unwrap_or(Ok(()))
    }

    /// `connection` is in a transaction, which on PostgreSQL asked to write.
    pub fn inspect(&self, tables: &Tables, connection: &mut Connection) -> Result<(), Fault> {
        let problem = match connection {
            // `BEGIN` does not read the file.
            #[cfg(feature = "sqlite")]
            Connection::Sqlite(_) => "SELECT '' AS text FROM sqlite_schema LIMIT 1",
            #[cfg(feature = "postgres")]
            Connection::Postgres(_) => {
                "SELECT CASE WHEN current_setting('transaction_read_only')::bool THEN 'read-only' \
                 WHEN EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep' \
                 AND datname = current_database() AND state_change < now() - interval '2 s') \
                 THEN 'stalled' ELSE '' END AS text"
            }
        };
        match connection.texts(problem).map_err(sql_error::fault)?.concat().as_str() {
            "read-only" => Err(sql_error::unavailable(anyhow!("it is read-only"))),
            "stalled" => {
                Err(Fault::new(FaultKind::Deadline, "Commits wait for a synchronous standby."))
            }
            _ => self.check_schema(tables, connection),
        }
    }

    /// During a rolling upgrade, an older release stays ready for as long as the tables fit it.
    fn check_schema(&self, tables: &Tables, connection: &mut Connection) -> Result<(), Fault> {
        let mut verified = self.migrations.lock();
        if *verified == 0 {
            return Ok(());
        }
        let migrations = applied(connection).map_err(sql_error::fault)?.len();
        if migrations != *verified {
            tables.verify(connection).map_err(|fault| match fault.kind() {
                FaultKind::Unsupported => {
                    let message = "Another release has migrated the database.";
                    Fault::caused_by(FaultKind::Unavailable, message, fault)
                }
                _ => fault,
            })?;
            *verified = migrations;
        }
        Ok(())
    }
}
