//! Cancels the statements on PostgreSQL whose time is up or whose caller has gone.
//!
//! diesel does not offer libpq's cancel request, so one thread for each store looks over the
//! connections and calls `pg_cancel_backend` on a connection of its own.

use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use diesel::PgConnection;
use diesel::connection::SimpleConnection;
use parking_lot::Mutex;

use super::postgres::connect;
use super::session::Session;
use crate::backend::cancellation::{Cancellation, RunningCall};

const INTERVAL: Duration = Duration::from_millis(50);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);

/// Its thread ends when this is dropped.
#[derive(Default)]
pub(super) struct Canceller {
    /// Each connection, with its [`Session::activity`].
    watched: Mutex<Vec<(Weak<RunningCall>, String)>>,
}

impl Canceller {
    pub fn start(url: String) -> std::io::Result<Arc<Self>> {
        let canceller = Arc::<Self>::default();
        let weak = Arc::downgrade(&canceller);
        thread::Builder::new().name("store-cancel".into()).spawn(move || {
            let mut connection = None;
            while let Some(due) = weak.upgrade().map(|canceller| canceller.due()) {
                let cancelled = due.iter().try_for_each(|(running, activity)| {
                    let mut open = connection.take().map_or_else(|| connect(&url), Ok)?;
                    cancel(&mut open, running, activity)?;
                    connection = Some(open);
                    anyhow::Ok(())
                });
                if let Err(error) = &cancelled {
                    tracing::warn!(error = ?error.to_string(), "cannot cancel a statement");
                }
                thread::sleep(if cancelled.is_ok() { INTERVAL } else { PAUSE_AFTER_FAILURE });
            }
        })?;
        Ok(canceller)
    }

    pub fn watch(&self, running: &Arc<RunningCall>, session: &Session) {
        self.watched.lock().push((Arc::downgrade(running), session.activity.clone()));
    }

    fn due(&self) -> Vec<(Arc<RunningCall>, String)> {
        let mut due = Vec::new();
        self.watched.lock().retain(|(running, activity)| {
            let Some(running) = running.upgrade() else { return false };
            if running.lock().as_ref().is_some_and(Cancellation::is_due) {
                due.push((running, activity.clone()));
            }
            true
        });
        due
    }
}

/// The lock on `running` keeps the worker from ending its transaction. So the signal cannot reach a
/// later call, or another client of a pooler.
fn cancel(
    own: &mut PgConnection,
    running: &RunningCall,
    activity: &str,
) -> diesel::QueryResult<()> {
    // A pooler may have no session free until that transaction ends, so get one before the lock.
    own.batch_execute("BEGIN")?;
    let mut call = running.lock();
    if call.as_ref().is_some_and(Cancellation::is_due) {
        let signal = format!(
            "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE state = 'active' AND {activity}"
        );
        // After a failure the signal may still be on its way. A worker that finds its call gone
        // discards its connection.
        own.batch_execute(&signal).inspect_err(|_| *call = None)?;
    }
    drop(call);
    own.batch_execute("COMMIT")
}
