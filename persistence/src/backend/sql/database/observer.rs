use diesel::connection::{Instrumentation, InstrumentationEvent as Event};
use tower_aspects::Fault;

use crate::backend::recorder::Recorder;
use crate::backend::sql_error::{self, ErrorClass};

/// Sees every statement on a connection, including those whose errors the caller ignores.
#[derive(Default)]
pub(super) struct Observer {
    pub recorder: Option<Recorder>,
    /// The first failure that no rollback to a savepoint has undone.
    pub failure: Option<Fault>,
    /// How many transactions diesel counts as open.
    pub depth: u32,
    /// Whether a write was refused because the transaction or the database is read-only.
    pub refused_write: bool,
    /// Whether a prepared statement may no longer fit its tables.
    pub stale_plan: bool,
}

impl Instrumentation for Observer {
    fn on_connection_event(&mut self, event: Event<'_>) {
        match event {
            Event::StartQuery { query, .. } => {
                if let Some(recorder) = &self.recorder {
                    let mut sql = query.to_string();
                    sql.truncate(sql.find(" -- binds: ").unwrap_or(sql.len()));
                    recorder.record(sql);
                }
            }
            Event::FinishQuery { error: Some(error), .. } => {
                self.failure.get_or_insert_with(|| sql_error::describe(error));
                self.refused_write |= sql_error::classify(error) == ErrorClass::ReadOnly;
                self.stale_plan |= sql_error::may_be_stale_plan(error);
            }
            Event::CacheQuery { sql, .. } => {
                tracing::trace!(prepared = sql, "keeping a statement prepared")
            }
            Event::BeginTransaction { depth, .. } => self.depth = depth.get(),
            Event::CommitTransaction { depth, .. } => self.depth = depth.get() - 1,
            Event::RollbackTransaction { depth, .. } => {
                self.depth = depth.get() - 1;
                // The rollback undoes these two sorts of failure. Any other may have aborted the
                // whole transaction, so it stays recorded.
                self.failure.take_if(|fault| {
                    fault.kind().is_callers() || fault.kind() == tower_aspects::FaultKind::Internal
                });
            }
            _ => {}
        }
    }
}
