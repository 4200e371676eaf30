//! Runs a call under a policy: outside a transaction, in the current one, or in a new one.

use std::any::TypeId;
use std::time::Duration;

use anyhow::anyhow;
use tower_aspects::{
    Advice, Call, Concern, Failure, Fault, FaultKind, JoinPoint, Kind, Next, Outcome, Profile,
    Target, sync,
};

use super::policy::{Propagation, Transaction};
use super::scope::{Scope, caller};
use crate::backend::options::Isolation;

impl Transaction {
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
        let refusal = |why: &str| Err(Fault::internal(anyhow!("{} {why}", caller())));
        match (self.propagation, Scope::of(&self.manager.shared)) {
            (Propagation::Never, None) => Ok(Plan::Outside),
            (Propagation::Never, Some(_)) => refusal("must never run in a transaction, and did"),
            (Propagation::Mandatory, None) => refusal("must be called in a transaction"),
            (_, None) => Ok(Plan::Begin(None)),
            (Propagation::RequiresNew, Some(outer)) if writes && outer.context.holds_writer => {
                let message = "This store has one writer, so it cannot begin a second transaction \
                               that writes inside the first. Use a nested one, or PostgreSQL.";
                Err(Fault::new(FaultKind::Unsupported, message))
            }
            (Propagation::RequiresNew, outer) => Ok(Plan::Begin(outer)),
            (_, Some(outer)) if writes && !outer.writes => {
                refusal("may write, and was called in a read-only call")
            }
            (_, Some(outer)) if self.isolation > Some(outer.context.options.isolation) => {
                refusal("needs more isolation than the transaction that it would join")
            }
            (_, Some(outer)) => Ok(Plan::Join(outer)),
        }
    }
}

enum Plan {
    Outside,
    Join(Scope),
    /// Begins a new transaction. The scope, if any, is that of the outer transaction that waits for
    /// it.
    Begin(Option<Scope>),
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
        // On PostgreSQL any call can lose a race, with a migration that outdates its statements.
        let may_contend = writes
            || self.isolation == Some(Isolation::Serializable)
            || !self.manager.shared.engine.has_one_writer();
        let mut attempt = 0;
        loop {
            let spare = (may_contend && attempt < self.retries).then(|| call.try_clone()).flatten();
            let (next, inner) = (next.clone(), outer.is_some());
            let work = move || async move {
                match inner {
                    true => sync::apart(Box::pin(async { next.run(call).await })).await,
                    false => next.run(call).await,
                }
            };
            let (outcome, retryable) = self.begin(outer.as_ref(), writes, attempt > 0, work).await;
            match spare.filter(|_| retryable) {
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
            _ => profile.provides(Concern::TRANSACTION).inside(Concern::BULKHEAD),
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

/// The delay before a retry. It is random, so that contending transactions do not collide again.
fn back_off(attempt: u32) -> Duration {
    let most = 4_000_u64 << attempt.min(7);
    Duration::from_micros(fastrand::u64(most / 4..=most))
}
