//! The settings of the transaction aspect.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use tower_aspects::Failure;

use super::manager::TransactionManager;
use crate::backend::options::Isolation;

/// Runs each call in a transaction, which commits if the call succeeds.
///
/// The whole call runs on the thread that holds the connection, so a repository may block. On
/// SQLite and in memory that thread is the only writer: keep slow work out of commands.
#[derive(Clone)]
#[must_use]
pub struct Transaction {
    pub(super) manager: Arc<TransactionManager>,
    pub(super) writes: bool,
    pub(super) propagation: Propagation,
    pub(super) isolation: Option<Isolation>,
    pub(super) timeout: Option<Duration>,
    pub(super) retries: u32,
    pub(super) commit_on: Option<(TypeId, CommitRule)>,
}

pub(super) type CommitRule = Arc<dyn Fn(&dyn Any) -> bool + Send + Sync>;

/// What a call does about a transaction that is already under way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Propagation {
    /// Joins it, or begins one. If a joined call writes and then fails, the whole transaction fails.
    #[default]
    Required,
    /// Begins another, which commits by itself. Only PostgreSQL can have two that write.
    RequiresNew,
    /// Joins it under a savepoint, so that a failure undoes only this call; or begins one.
    Nested,
    /// Joins it, and fails if there is none.
    Mandatory,
    /// Runs in none, and fails if there is one.
    Never,
}

impl Transaction {
    /// The default policy. The public constructors take a `Store`, and so are defined beside it.
    pub(crate) fn new(manager: Arc<TransactionManager>, writes: bool) -> Self {
        Self {
            manager,
            writes,
            propagation: Propagation::Required,
            isolation: None,
            timeout: None,
            retries: 5,
            commit_on: None,
        }
    }

    /// Chooses what happens when a transaction is already under way.
    pub fn propagation(mut self, propagation: Propagation) -> Self {
        self.propagation = propagation;
        self
    }

    /// Asks for at least this isolation. The call refuses to join a transaction with less.
    pub fn isolation(mut self, isolation: Isolation) -> Self {
        self.isolation = Some(isolation);
        self
    }

    /// Rolls back an attempt that takes longer, its wait included. The default is 30 seconds. A
    /// sooner deadline in the flow wins.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.timeout = Some(limit);
        self
    }

    /// How many times an outermost transaction is retried after contention with another. The
    /// default is 5.
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }

    /// Commits in spite of the business errors that pass `test`. A [`Fault`](tower_aspects::Fault)
    /// always rolls back.
    pub fn commit_on<E: Failure>(
        mut self,
        test: impl Fn(&E) -> bool + Send + Sync + 'static,
    ) -> Self {
        let rule = move |error: &dyn Any| error.downcast_ref().is_some_and(&test);
        self.commit_on = Some((TypeId::of::<E>(), Arc::new(rule)));
        self
    }
}

/// The aspect's name in a weave's report.
impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = vec![if self.writes { "read-write" } else { "read-only" }.to_owned()];
        match self.propagation {
            Propagation::Never => return f.write_str("Transaction(Never)"),
            Propagation::Required => {}
            other => parts.push(format!("{other:?}")),
        }
        parts.extend(self.isolation.map(|isolation| format!("{isolation:?}")));
        parts.extend(self.timeout.map(|limit| format!("{limit:?}")));
        write!(f, "Transaction({})", parts.join(", "))
    }
}

/// Whether a call that ended with `outcome` should commit.
pub(super) fn should_commit<R, E: Failure>(
    rule: Option<&CommitRule>,
    outcome: &Result<R, E>,
) -> bool {
    let Err(error) = outcome else { return true };
    error.as_fault().is_none() && rule.is_some_and(|rule| rule(error))
}
