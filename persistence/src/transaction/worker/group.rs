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
use crate::backend::cancellation::Cancellation;
use crate::backend::engine::OpenTransaction;
use crate::backend::faults::CONTENTION_MESSAGE;
use crate::backend::options::Isolation;
use crate::cache::Changes;
use crate::transaction::hooks::{Hook, run_hooks};
use crate::transaction::shared::Shared;
use crate::transaction::state::{Completion, TransactionState};

/// Limits on a group. Without them it would never commit while calls keep arriving.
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
    cancellation: Cancellation,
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
        let cancellation = context.cancellation.clone();
        let finished = started.and_then(|()| {
            block_on(flow.scope(body), self.waker, &mut sender, options.deadline, &cancellation)
        });
        let keep = finished.as_ref().is_ok_and(|finished| finished.keep);
        let completion = context.with_state(|state| Ok(state.end(keep)));
        let completion = completion
            .unwrap_or_else(|fault| Completion { broken: Some(fault), ..Completion::default() });

        match &completion.broken {
            // SQLite undoes the whole group when it interrupts a write. The others can run again.
            Some(fault) if cancellation.is_due() || fault.kind() == FaultKind::Deadline => {
                self.fail(&contention(fault.clone()))
            }
            Some(fault) => self.fail(fault),
            None => {}
        }
        let can_race = !context.shared.engine.has_one_writer();
        let answer = answer_for(finished, completion.rollback_only.or(completion.broken), can_race);
        let call = PendingAnswer {
            answer,
            hooks: completion.hooks,
            cancellation,
            sender,
            runtime: runtime.clone(),
        };
        let (shared, since) = (context.shared.clone(), since.unwrap_or(now));
        self.open =
            completion.transaction.map(|transaction| OpenGroup { transaction, shared, since });
        self.changes.merge(completion.changes);
        // A read-only call can be answered before the commit, unless the commit checks
        // serializability.
        let needs_commit = options.writes || options.isolation == Isolation::Serializable;
        // A failure waits too: it may be caused by an earlier call's write, which is not yet
        // committed.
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
        // Invalidate after a failed commit too, because it may have taken effect all the same.
        cache.iter().for_each(|cache| cache.invalidate(&self.changes));
        match committed {
            Ok(()) => self.pending.drain(..).for_each(|call| call.deliver(self.busy)),
            // A deferred constraint failed, and we cannot tell which call broke it. Retry each
            // alone.
            Err(fault) if fault.kind().is_callers() && self.pending.len() > 1 => {
                self.fail(&contention(fault));
            }
            Err(fault) => self.fail(&fault),
        }
    }

    fn fail(&mut self, fault: &Fault) {
        self.pending.drain(..).for_each(|call| drop(call.sender.send(fault.clone().into())));
    }
}

fn contention(cause: Fault) -> Fault {
    Fault::caused_by(FaultKind::Contention, CONTENTION_MESSAGE, cause)
}

/// The caller's answer, from the result of its code and the cause of any rollback.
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
        Some(cause) if cause.kind() == FaultKind::Contention => cause.into(),
        Some(cause) if keep => TransactionState::unexpected_rollback(&cause).into(),
        // Another writer changed the row between this call's read and its write. A retry gives the
        // result that the call would have had on a store with one writer.
        Some(cause) if can_race && cause.kind() == FaultKind::Conflict => {
            Answer { outcome: Ok(outcome), retryable: true }
        }
        _ => Answer { outcome: Ok(outcome), retryable: contended && !keep },
    }
}

impl PendingAnswer {
    fn deliver(self, busy: &watch::Receiver<()>) {
        let Self { answer, hooks, cancellation, sender, runtime } = self;
        if hooks.is_empty() {
            return drop(sender.send(answer));
        }
        cancellation.end_commit();
        let busy = busy.clone();
        runtime.spawn(async move {
            run_hooks(hooks).await;
            drop((sender.send(answer), busy));
        });
    }
}
