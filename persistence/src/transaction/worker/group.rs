//! Calls that share one commit. On a store with many writers, and for readers, a group is one call.

use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::{oneshot, watch};
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::drive::drive;
use super::job::{Answer, Finished, Job, overloaded};
use crate::backend::engine::Link;
use crate::backend::faults::CONTENDED;
use crate::backend::options::Isolation;
use crate::cache::Changes;
use crate::transaction::hooks::{Hook, run_hooks};
use crate::transaction::session::{Ended, Session};
use crate::transaction::shared::Core;

/// Under a steady stream of calls a group would never end, and its first call never be answered.
const MAX_CALLS: usize = 256;
const MAX_AGE: Duration = Duration::from_millis(50);
/// A call that has waited this long is refused, so that a backlog clears at once.
const MAX_WAIT: Duration = Duration::from_secs(10);

pub(super) struct Group<'a> {
    busy: &'a watch::Receiver<()>,
    waker: &'a Waker,
    open: Option<Open>,
    /// The calls whose answers depend on the commit.
    held: Vec<Held>,
    changes: Changes,
}

struct Open {
    link: Link,
    core: Arc<Core>,
    since: Instant,
}

struct Held {
    answer: Answer,
    hooks: Vec<Hook>,
    to: oneshot::Sender<Answer>,
    runtime: Handle,
}

impl<'a> Group<'a> {
    pub fn new(busy: &'a watch::Receiver<()>, waker: &'a Waker) -> Self {
        Self { busy, waker, open: None, held: Vec::new(), changes: Changes::default() }
    }

    pub fn has_room(&self) -> bool {
        let young = |open: &Open| open.since.elapsed() < MAX_AGE;
        self.held.len() < MAX_CALLS && self.open.as_ref().is_some_and(young)
    }

    pub fn run(&mut self, job: Job) {
        let Job { body, flow, running, answer: mut to, runtime, .. } = job;
        let _in_runtime = runtime.enter();
        let (terms, now) = (running.terms, Instant::now());
        if to.is_closed() || !running.claim() {
            return;
        } else if now >= terms.deadline {
            return drop(to.send(Deadline::passed().into()));
        } else if !terms.limited && now - running.submitted > MAX_WAIT {
            return drop(to.send(overloaded("the call waited too long for the store").into()));
        }

        let (shared, since) = self.open.take().map(|open| (open.link, open.since)).unzip();
        let started = running.session(|session| {
            session.start(shared);
            Ok(())
        });
        let finished =
            started.and_then(|()| drive(flow.scope(body), self.waker, &mut to, terms.deadline));
        let keep = finished.as_ref().is_ok_and(|finished| finished.keep);
        let ended = running.session(|session| Ok(session.end(keep)));
        let ended = ended.unwrap_or_else(|fault| Ended { broken: Some(fault), ..Ended::default() });

        if let Some(fault) = &ended.broken {
            self.fail(fault);
        }
        let can_race = !running.core.engine.has_one_writer();
        let answer = judge(finished, ended.doom.or(ended.broken), can_race);
        let call = Held { answer, hooks: ended.hooks, to, runtime: runtime.clone() };
        let (core, since) = (running.core.clone(), since.unwrap_or(now));
        self.open = ended.link.map(|link| Open { link, core, since });
        self.changes.merge(ended.changes);
        // A reader's answer is good already, unless its commit checks that it was serializable.
        let needs_commit = terms.writes || terms.isolation == Isolation::Serializable;
        // Even a failure waits: it may be due to an earlier call's write, which may yet be lost.
        if self.open.is_some() && ended.touched && needs_commit {
            self.held.push(call);
        } else {
            call.deliver(self.busy);
        }
    }

    pub fn commit(mut self) {
        let Some(Open { link, core, .. }) = self.open.take() else { return };
        let shelf = core.shelf.as_ref();
        let committed = link.commit(|| shelf?.news(&self.changes));
        // Also after a failure, whose outcome may be unknown.
        shelf.iter().for_each(|shelf| shelf.evict(&self.changes));
        match committed {
            Ok(()) => self.held.drain(..).for_each(|call| call.deliver(self.busy)),
            // A deferred constraint failed, and it is not known whose. Each runs again by itself.
            Err(fault) if fault.kind().is_callers() && self.held.len() > 1 => {
                self.fail(&Fault::caused_by(FaultKind::Contention, CONTENDED, fault));
            }
            Err(fault) => self.fail(&fault),
        }
    }

    fn fail(&mut self, fault: &Fault) {
        self.held.drain(..).for_each(|call| drop(call.to.send(fault.clone().into())));
    }
}

/// What the caller is told, given how its code ended and why its work was undone, if it was.
fn judge(finished: Result<Finished, Fault>, doom: Option<Fault>, can_race: bool) -> Answer {
    let Finished { outcome, keep, contended } = match finished {
        Ok(finished) => finished,
        Err(fault) => return fault.into(),
    };
    match doom {
        Some(doom) if doom.kind() == FaultKind::Contention => doom.into(),
        Some(doom) if keep => Session::ignored(&doom).into(),
        // A version changed between the call's read and its write. Run again, the call meets what
        // it would have met on a store whose writers take turns.
        Some(doom) if can_race && doom.kind() == FaultKind::Conflict => {
            Answer { outcome: Ok(outcome), lost: true }
        }
        _ => Answer { outcome: Ok(outcome), lost: contended && !keep },
    }
}

impl Held {
    fn deliver(self, busy: &watch::Receiver<()>) {
        let Self { answer, hooks, to, runtime } = self;
        if hooks.is_empty() {
            return drop(to.send(answer));
        }
        let busy = busy.clone();
        runtime.spawn(async move {
            run_hooks(hooks).await;
            drop((to.send(answer), busy));
        });
    }
}
