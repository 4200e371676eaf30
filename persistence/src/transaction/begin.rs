//! The caller's side of a new transaction: hand the call to a worker, and wait for its answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use tokio::sync::oneshot;
use tower_aspects::flow::{self, Deadline, Flow};
use tower_aspects::{Failure, Fault, FaultKind, sync};

use super::policy::{Transaction, keeps};
use super::scope::{Running, Scope};
use super::worker::job::{Answer, Body, Finished, Job, overloaded};
use crate::backend::faults::outcome_unknown;
use crate::backend::options::{Isolation, Terms, USUAL_LIMIT};

/// How long an inner transaction waits for a worker. Those that are busy may be waiting likewise.
const INNER_WAIT: Duration = Duration::from_secs(2);

impl Transaction {
    /// Runs `work` in a transaction of its own. Also says whether it lost a race and was undone.
    ///
    /// The future is made where it is awaited: one that is passed in is stored and copied twice.
    pub(super) fn begin<R: Send + 'static, E: Failure, M, W>(
        &self,
        outer: Option<&Scope>,
        writes: bool,
        again: bool,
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
                keep: keeps(rule.as_ref(), &outcome),
                contended: outcome.as_ref().is_err_and(|e| e.kind() == FaultKind::Contention),
                outcome: Box::new(outcome),
            }
        });
        let submitted = self.submit(outer, writes, again, body);
        async move {
            let Answer { outcome, lost } = match submitted {
                Ok(submitted) => submitted.answer().await,
                Err(fault) => fault.into(),
            };
            let mistyped = |_| Fault::internal(anyhow!("a worker answered another call"));
            match outcome.and_then(|outcome| outcome.downcast().map_err(mistyped)) {
                Ok(outcome) => (*outcome, lost),
                Err(fault) => (Err(fault.into()), lost),
            }
        }
    }

    fn submit(
        &self,
        outer: Option<&Scope>,
        writes: bool,
        again: bool,
        body: Body,
    ) -> Result<Submitted, Fault> {
        if outer.is_some() {
            // Or the inner call would flush the outer one's edits into its own transaction.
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
            None => flow::get::<Deadline>().map(Deadline::remaining).filter(|at| *at < USUAL_LIMIT),
        };
        let usual = if writes { Isolation::ReadCommitted } else { Isolation::RepeatableRead };
        let terms = Terms {
            writes,
            isolation: self.isolation.unwrap_or(usual),
            deadline: now + limit.unwrap_or(USUAL_LIMIT),
            limited: limit.is_some(),
            inner: outer.is_some(),
        };
        let running = Running::new(self.manager.core.clone(), terms, outer, now);
        let flow = flow.with(Scope::root(running.clone()));
        let (answer, receiver) = oneshot::channel();
        let job = Job { body, flow, running: running.clone(), answer, runtime, alone: again };
        self.manager.lanes.submit(job)?;
        Ok(Submitted { running, receiver })
    }
}

struct Submitted {
    running: Arc<Running>,
    receiver: oneshot::Receiver<Answer>,
}

impl Submitted {
    /// A call that has started is always waited for: only its worker knows how it ended.
    async fn answer(mut self) -> Answer {
        let lost = |_| outcome_unknown(anyhow!("the worker ended without an answer")).into();
        let Terms { deadline, limited, inner, .. } = self.running.terms;
        if limited || inner {
            let left = deadline.saturating_duration_since(Instant::now());
            let patience = if inner { left.min(INNER_WAIT) } else { left };
            match tokio::time::timeout(patience, &mut self.receiver).await {
                Ok(answer) => return answer.unwrap_or_else(lost),
                Err(_) if !self.running.claim() => {}
                Err(_) if patience == left => return Deadline::passed().into(),
                Err(_) => {
                    return overloaded("no connection came free for an inner transaction").into();
                }
            }
        }
        self.receiver.await.unwrap_or_else(lost)
    }
}
