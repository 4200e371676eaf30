//! The caller's side of a new transaction: hand the call to a worker, and wait for its answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use tokio::sync::oneshot;
use tokio::time::timeout;
use tower_aspects::flow::{self, Deadline, Flow};
use tower_aspects::{Failure, Fault, FaultKind, sync};

use super::policy::{Transaction, should_commit};
use super::scope::{Scope, TransactionContext};
use super::worker::job::{Answer, Body, Finished, Job, overloaded};
use crate::backend::cancellation::Phase;
use crate::backend::faults::outcome_unknown;
use crate::backend::options::{DEFAULT_TIMEOUT, Isolation, TransactionOptions};

/// How long an inner transaction waits for a worker. The busy workers may all be waiting for inner
/// transactions of their own, which would be a deadlock.
const INNER_WAIT: Duration = Duration::from_secs(2);
/// How long after its deadline a call waits for its worker, which a frozen database can hold for
/// good.
const LATE_ANSWER_WAIT: Duration = Duration::from_secs(1);

impl Transaction {
    /// Runs `work` in a new transaction. Also returns whether it was rolled back for contention,
    /// and so can be retried.
    ///
    /// `work` builds its future on the worker. Passing in a finished future would copy it twice.
    pub(super) fn begin<R: Send + 'static, E: Failure, M, W>(
        &self,
        outer: Option<&Scope>,
        writes: bool,
        is_retry: bool,
        work: M,
    ) -> impl Future<Output = (Result<R, E>, bool)> + use<R, E, M, W>
    where
        M: FnOnce() -> W + Send + 'static,
        W: Future<Output = Result<R, E>> + Send + 'static,
    {
        let rule = self.commit_on.as_ref().map(|(_, rule)| rule.clone());
        let body = Box::pin(async move {
            let outcome = work().await;
            Finished {
                keep: should_commit(rule.as_ref(), &outcome),
                contended: outcome.as_ref().is_err_and(|e| e.kind() == FaultKind::Contention),
                outcome: Box::new(outcome),
            }
        });
        let submitted = self.submit(outer, writes, is_retry, body);
        async move {
            let Answer { outcome, retryable } = match submitted {
                Ok(submitted) => submitted.answer().await,
                Err(fault) => fault.into(),
            };
            let mistyped = |_| Fault::internal(anyhow!("a worker answered another call"));
            match outcome.and_then(|outcome| outcome.downcast().map_err(mistyped)) {
                Ok(outcome) => (*outcome, retryable),
                Err(fault) => (Err(fault.into()), retryable),
            }
        }
    }

    fn submit(
        &self,
        outer: Option<&Scope>,
        writes: bool,
        is_retry: bool,
        body: Body,
    ) -> Result<Submitted, Fault> {
        if outer.is_some() {
            // Flush now, or the inner call would write the outer one's edits in its own
            // transaction.
            sync::flush()?;
        }
        let runtime = tokio::runtime::Handle::try_current().map_err(Fault::internal)?;
        let now = Instant::now();
        let mut flow = Flow::current();
        if self.commit_on.is_some() {
            flow = flow.with(sync::ErrorsMayCommit);
        }
        let limit = match self.timeout.map(Deadline::within) {
            Some(deadline) => {
                flow = flow.with(deadline);
                Some(deadline.remaining())
            }
            None => {
                flow::get::<Deadline>().map(Deadline::remaining).filter(|at| *at < DEFAULT_TIMEOUT)
            }
        };
        let default_isolation =
            if writes { Isolation::ReadCommitted } else { Isolation::RepeatableRead };
        let options = TransactionOptions {
            writes,
            isolation: self.isolation.unwrap_or(default_isolation),
            deadline: now + limit.unwrap_or(DEFAULT_TIMEOUT),
            custom_deadline: limit.is_some(),
            inner: outer.is_some(),
        };
        let context = TransactionContext::new(self.manager.shared.clone(), options, outer, now);
        let flow = flow.with(Scope::root(context.clone()));
        let (answer, receiver) = oneshot::channel();
        let job = Job { body, flow, context: context.clone(), answer, runtime, isolated: is_retry };
        self.manager.workers.submit(job)?;
        Ok(Submitted { context, receiver, waiting: true })
    }
}

/// A call that a worker has, or will have. Dropping this cancels it, unless it has begun to commit.
struct Submitted {
    context: Arc<TransactionContext>,
    receiver: oneshot::Receiver<Answer>,
    waiting: bool,
}

impl Submitted {
    async fn answer(mut self) -> Answer {
        let answer = self.wait().await;
        self.waiting = false;
        answer
    }

    async fn wait(&mut self) -> Answer {
        let no_answer = |_| outcome_unknown(anyhow!("the worker ended without an answer")).into();
        let TransactionOptions { deadline, custom_deadline, inner, writes, .. } =
            self.context.options;
        if custom_deadline || inner {
            let left = deadline.saturating_duration_since(Instant::now());
            let wait = if inner { left.min(INNER_WAIT) } else { left };
            match timeout(wait, &mut self.receiver).await {
                Ok(answer) => return answer.unwrap_or_else(no_answer),
                Err(_) if !self.context.claim() => {}
                Err(_) if wait == left => return Deadline::passed().into(),
                Err(_) => {
                    return overloaded("no connection came free for an inner transaction").into();
                }
            }
            if let Ok(answer) = timeout(left - wait + LATE_ANSWER_WAIT, &mut self.receiver).await {
                return answer.unwrap_or_else(no_answer);
            }
            match self.context.cancellation.cancel() {
                Phase::Committed => {}
                Phase::Committing if writes => {
                    return outcome_unknown(anyhow!("the commit outlasted the deadline")).into();
                }
                _ => return Deadline::passed().into(),
            }
        }
        (&mut self.receiver).await.unwrap_or_else(no_answer)
    }
}

impl Drop for Submitted {
    fn drop(&mut self) {
        let TransactionContext { cancellation, options, .. } = &*self.context;
        if self.waiting && !matches!(cancellation.cancel(), Phase::Cancelled(_)) && options.writes {
            Deadline::mark_outcome_unknown();
        }
    }
}
