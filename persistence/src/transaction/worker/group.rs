//! Calls that share one commit. On a store with many writers, and for readers, a group is one call.

use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::{oneshot, watch};
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::executor::block_on;
use super::job::{Answer, Finished, Job, overloaded};
use crate::backend::engine::OpenTransaction;
use crate::backend::faults::CONTENTION_MESSAGE;
use crate::backend::options::Isolation;
use crate::cache::Changes;
use crate::transaction::hooks::{Hook, run_hooks};
use crate::transaction::shared::Shared;
use crate::transaction::state::{Completion, TransactionState};

/// Under a steady stream of calls a group would never end, and its first call never be answered.
const MAX_CALLS: usize = 256;
const MAX_AGE: Duration = Duration::from_millis(50);
/// A call that has waited this long is refused, so that a backlog clears at once.
const MAX_WAIT: Duration = Duration::from_secs(10);

pub(super) struct CommitGroup<'a> {
    busy: &'a watch::Receiver<()>,
    waker: &'a Waker,
    open: Option<OpenGroup>,
    /// The calls whose answers depend on the commit.
    pending: Vec<PendingAnswer>,
    changes: Changes,
}

struct OpenGroup {
    transaction: OpenTransaction,
    shared: Arc<Shared>,
    since: Instant,
}

struct PendingAnswer {
    answer: Answer,
    hooks: Vec<Hook>,
    sender: oneshot::Sender<Answer>,
    runtime: Handle,
}

impl<'a> CommitGroup<'a> {
    pub fn new(busy: &'a watch::Receiver<()>, waker: &'a Waker) -> Self {
        Self { busy, waker, open: None, pending: Vec::new(), changes: Changes::default() }
    }

    pub fn has_room(&self) -> bool {
        let young = |open: &OpenGroup| open.since.elapsed() < MAX_AGE;
        self.pending.len() < MAX_CALLS && self.open.as_ref().is_some_and(young)
    }

    pub fn run(&mut self, job: Job) {
        let Job { body, flow, context, answer: mut sender, runtime, .. } = job;
        let _in_runtime = runtime.enter();
        let (options, now) = (context.options, Instant::now());
        if sender.is_closed() || !context.claim() {
            return;
        } else if now >= options.deadline {
            return drop(sender.send(Deadline::passed().into()));
        } else if !options.custom_deadline && now - context.submitted > MAX_WAIT {
            return drop(sender.send(overloaded("the call waited too long for the store").into()));
        }

        let (transaction, since) =
            self.open.take().map(|open| (open.transaction, open.since)).unzip();
        let started = context.with_state(|state| {
            state.start(transaction);
            Ok(())
        });
        let finished = started
            .and_then(|()| block_on(flow.scope(body), self.waker, &mut sender, options.deadline));
        let keep = finished.as_ref().is_ok_and(|finished| finished.keep);
        let completion = context.with_state(|state| Ok(state.end(keep)));
        let completion = completion
            .unwrap_or_else(|fault| Completion { broken: Some(fault), ..Completion::default() });

        if let Some(fault) = &completion.broken {
            self.fail(fault);
        }
        let can_race = !context.shared.engine.has_one_writer();
        let answer = answer_for(finished, completion.rollback_only.or(completion.broken), can_race);
        let call =
            PendingAnswer { answer, hooks: completion.hooks, sender, runtime: runtime.clone() };
        let (shared, since) = (context.shared.clone(), since.unwrap_or(now));
        self.open =
            completion.transaction.map(|transaction| OpenGroup { transaction, shared, since });
        self.changes.merge(completion.changes);
        // A reader's answer is good already, unless its commit checks that it was serializable.
        let needs_commit = options.writes || options.isolation == Isolation::Serializable;
        // Even a failure waits: it may be due to an earlier call's write, which may yet be lost.
        if self.open.is_some() && completion.touched && needs_commit {
            self.pending.push(call);
        } else {
            call.deliver(self.busy);
        }
    }

    pub fn commit(mut self) {
        let Some(OpenGroup { transaction, shared, .. }) = self.open.take() else { return };
        let cache = shared.cache.as_ref();
        let committed = transaction.commit(|| cache?.encode_invalidation(&self.changes));
        // Also after a failure, whose outcome may be unknown.
        cache.iter().for_each(|cache| cache.invalidate(&self.changes));
        match committed {
            Ok(()) => self.pending.drain(..).for_each(|call| call.deliver(self.busy)),
            // A deferred constraint failed, and it is not known whose. Each runs again by itself.
            Err(fault) if fault.kind().is_callers() && self.pending.len() > 1 => {
                self.fail(&Fault::caused_by(FaultKind::Contention, CONTENTION_MESSAGE, fault));
            }
            Err(fault) => self.fail(&fault),
        }
    }

    fn fail(&mut self, fault: &Fault) {
        self.pending.drain(..).for_each(|call| drop(call.sender.send(fault.clone().into())));
    }
}

/// What the caller is told, given how its code ended and why its work was undone, if it was.
fn answer_for(
    finished: Result<Finished, Fault>,
    rollback_only: Option<Fault>,
    can_race: bool,
) -> Answer {
    let Finished { outcome, keep, contended } = match finished {
        Ok(finished) => finished,
        Err(fault) => return fault.into(),
    };
    match rollback_only {
        Some(rollback_only) if rollback_only.kind() == FaultKind::Contention => {
            rollback_only.into()
        }
        Some(rollback_only) if keep => TransactionState::unexpected_rollback(&rollback_only).into(),
        // A version changed between the call's read and its write. Run again, the call meets what
        // it would have met on a store whose writers take turns.
        Some(rollback_only) if can_race && rollback_only.kind() == FaultKind::Conflict => {
            Answer { outcome: Ok(outcome), retryable: true }
        }
        _ => Answer { outcome: Ok(outcome), retryable: contended && !keep },
    }
}

impl PendingAnswer {
    fn deliver(self, busy: &watch::Receiver<()>) {
        let Self { answer, hooks, sender, runtime } = self;
        if hooks.is_empty() {
            return drop(sender.send(answer));
        }
        let busy = busy.clone();
        runtime.spawn(async move {
            run_hooks(hooks).await;
            drop((sender.send(answer), busy));
        });
    }
}
