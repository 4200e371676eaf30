//! The transaction aspect and its policies.

mod begin;
mod hooks;
mod join;
mod scope;
mod session;

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use tower_aspects::{
    Advice, Call, Concern, Failure, Fault, FaultKind, JoinPoint, Kind, Next, Outcome, Profile,
    Target, sync,
};

pub use self::hooks::after_commit;
pub(crate) use self::hooks::{Hook, run_hooks};
pub(crate) use self::scope::{Running, Scope};
pub(crate) use self::session::{Ended, Session};
use crate::Store;

/// How long a transaction may take unless its policy says otherwise.
pub(crate) const USUAL_LIMIT: Duration = Duration::from_secs(30);
pub(crate) const CONTENDED: &str = "Another request changed the same data. Try again.";

pub(crate) fn outcome_unknown(cause: anyhow::Error) -> Fault {
    let message = "The database did not confirm the change, which may or may not have been stored.";
    Fault::caused_by(FaultKind::OutcomeUnknown, message, cause)
}

/// Runs each call in a transaction, which commits if the call succeeds.
///
/// The whole call runs on the thread that holds the connection, so a repository may block. On
/// SQLite and in memory that thread is the only writer: keep slow work out of commands.
#[derive(Clone)]
#[must_use]
pub struct Transaction {
    store: Store,
    writes: bool,
    propagation: Propagation,
    isolation: Option<Isolation>,
    timeout: Option<Duration>,
    retries: u32,
    commit_on: Option<(TypeId, CommitRule)>,
}

type CommitRule = Arc<dyn Fn(&dyn Any) -> bool + Send + Sync>;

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

/// The least isolation that a transaction needs. On SQLite and in memory, whatever writes is
/// serializable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Isolation {
    /// Each statement sees what was committed when it began. The default for read-write calls.
    ///
    /// The cheapest choice for a query of one statement, which is then sent with no `BEGIN`.
    ReadCommitted,
    /// Every statement sees one snapshot. The default for read-only calls.
    RepeatableRead,
    /// As if transactions ran one after another.
    Serializable,
}

impl Transaction {
    /// A transaction that sees one snapshot and refuses to write.
    pub fn read_only(store: &Store) -> Self {
        Self { writes: false, ..Self::read_write(store) }
    }

    /// A transaction that may write. Woven on a `#[query]`, it is read-only all the same.
    pub fn read_write(store: &Store) -> Self {
        Self {
            store: store.clone(),
            writes: true,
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

    /// How often an outermost transaction that lost a race runs again. The default is 5.
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }

    /// Commits in spite of the business errors that pass `test`. A [`Fault`] always rolls back.
    pub fn commit_on<E: Failure>(
        mut self,
        test: impl Fn(&E) -> bool + Send + Sync + 'static,
    ) -> Self {
        let rule = move |error: &dyn Any| error.downcast_ref().is_some_and(&test);
        self.commit_on = Some((TypeId::of::<E>(), Arc::new(rule)));
        self
    }

    /// Runs `work` under this policy with no facade, as a test or a start-up task does, and saves
    /// its edits. A future runs only once, so there is no retry.
    pub async fn run<R: Send + 'static, E: Failure>(
        &self,
        work: impl Future<Output = Result<R, E>> + Send + 'static,
    ) -> Result<R, E> {
        match self.plan(self.writes)? {
            Plan::Outside => work.await,
            Plan::Join(outer) => self.join(outer, self.writes, Box::pin(work)).await,
            Plan::Begin(outer) => {
                self.begin(outer.as_ref(), self.writes, false, || sync::apart(work)).await.0
            }
        }
    }

    fn plan(&self, writes: bool) -> Result<Plan, Fault> {
        let refusal = |why: &str| Err(Fault::internal(anyhow!("{} {why}", scope::caller())));
        match (self.propagation, Scope::of(&self.store)) {
            (Propagation::Never, None) => Ok(Plan::Outside),
            (Propagation::Never, Some(_)) => refusal("must never run in a transaction, and did"),
            (Propagation::Mandatory, None) => refusal("must be called in a transaction"),
            (_, None) => Ok(Plan::Begin(None)),
            (Propagation::RequiresNew, Some(outer)) if writes && outer.running.holds_writer => {
                let message = "This store has one writer, so it cannot begin a second transaction \
                               that writes inside the first. Use a nested one, or PostgreSQL.";
                Err(Fault::new(FaultKind::Unsupported, message))
            }
            (Propagation::RequiresNew, outer) => Ok(Plan::Begin(outer)),
            (_, Some(outer)) if writes && !outer.writes => {
                refusal("may write, and was called in a read-only call")
            }
            (_, Some(outer)) if self.isolation > Some(outer.running.terms.isolation) => {
                refusal("needs more isolation than the transaction that it would join")
            }
            (_, Some(outer)) => Ok(Plan::Join(outer)),
        }
    }
}

/// As a weave's report names it.
impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut terms = vec![if self.writes { "read-write" } else { "read-only" }.to_owned()];
        match self.propagation {
            Propagation::Never => return f.write_str("Transaction(Never)"),
            Propagation::Required => {}
            other => terms.push(format!("{other:?}")),
        }
        terms.extend(self.isolation.map(|isolation| format!("{isolation:?}")));
        terms.extend(self.timeout.map(|limit| format!("{limit:?}")));
        write!(f, "Transaction({})", terms.join(", "))
    }
}

enum Plan {
    Outside,
    Join(Scope),
    /// Begins a transaction, for which the given one waits.
    Begin(Option<Scope>),
}

/// Whether the work of a call that ended with `outcome` is to be kept.
fn keeps<R, E: Failure>(rule: Option<&CommitRule>, outcome: &Result<R, E>) -> bool {
    let Err(error) = outcome else { return true };
    error.as_fault().is_none() && rule.is_some_and(|rule| rule(error))
}

impl<T: Target> Advice<T> for Transaction {
    async fn around(&self, mut call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let writes = self.writes && call.join_point().kind() != Kind::Query;
        // The inner futures are boxed, so that this one stays small however deep the weave.
        let outer = match self.plan(writes)? {
            Plan::Outside => return Box::pin(next.run(call)).await,
            Plan::Join(outer) => return self.join(outer, writes, Box::pin(next.run(call))).await,
            Plan::Begin(outer) => outer,
        };
        let may_lose = writes || self.isolation == Some(Isolation::Serializable);
        let mut attempt = 0;
        loop {
            let spare = (may_lose && attempt < self.retries).then(|| call.try_clone()).flatten();
            let (next, inner) = (next.clone(), outer.is_some());
            let work = move || async move {
                match inner {
                    true => sync::apart(Box::pin(async { next.run(call).await })).await,
                    false => next.run(call).await,
                }
            };
            let (outcome, lost) = self.begin(outer.as_ref(), writes, attempt > 0, work).await;
            match spare.filter(|_| lost) {
                Some(spare) => call = spare,
                None => return outcome,
            }
            attempt += 1;
            tracing::debug!(attempt, "running a transaction again after it lost a race");
            tokio::time::sleep(back_off(attempt)).await;
        }
    }

    fn profile(&self) -> Profile {
        let profile = Profile::new(format!("{self:?}"));
        match self.propagation {
            Propagation::Never => profile,
            _ => profile.provides(Concern::TRANSACTION),
        }
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        let other_error = |(error, _): &(TypeId, _)| *error != TypeId::of::<T::Error>();
        let problem = match point.kind() {
            _ if self.propagation == Propagation::Never => return Ok(()),
            Kind::Workflow => {
                "a workflow runs in no transaction; choose `queries()` or `commands()`"
            }
            Kind::Command if !self.writes => "a command needs `Transaction::read_write`",
            _ if self.commit_on.as_ref().is_some_and(other_error) => {
                "its `commit_on` takes another type of error than this returns"
            }
            _ => return Ok(()),
        };
        Err(problem.to_owned())
    }
}

/// Random, so that the losers of one race do not meet again.
fn back_off(attempt: u32) -> Duration {
    let most = 4_000_u64 << attempt.min(7);
    Duration::from_micros(fastrand::u64(most / 4..=most))
}
