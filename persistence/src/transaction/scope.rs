//! The transaction as the call flow carries it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::anyhow;
use parking_lot::ReentrantMutex;
use tower_aspects::Fault;
use tower_aspects::flow::{self, FlowValue};

use super::session::Session;
use super::shared::Core;
use crate::backend::options::Terms;
use crate::cache::Moment;

/// One transaction, from its submission to its end.
pub(crate) struct Running {
    pub core: Arc<Core>,
    pub terms: Terms,
    /// Whether it, or one that waits for it, occupies the store's only writer.
    pub holds_writer: bool,
    /// When it was submitted, which is before its snapshot. `None` if it must not use the cache.
    pub as_of: Option<Moment>,
    pub submitted: Instant,
    claimed: AtomicBool,
    /// Reentrant, so that a repository used inside a diesel closure is an error and no deadlock.
    session: ReentrantMutex<RefCell<Session>>,
}

impl Running {
    pub fn new(core: Arc<Core>, terms: Terms, outer: Option<&Scope>, now: Instant) -> Arc<Self> {
        let shelf = core.shelf.as_ref().filter(|_| !terms.writes && outer.is_none());
        Arc::new(Self {
            holds_writer: (terms.writes && core.engine.has_one_writer())
                || outer.is_some_and(|outer| outer.running.holds_writer),
            as_of: shelf.map(|shelf| shelf.moment(now)),
            submitted: now,
            claimed: false.into(),
            session: ReentrantMutex::new(RefCell::new(Session::new(core.clone(), terms))),
            core,
            terms,
        })
    }

    /// True for the first to ask: the worker that starts it, or the caller that gives it up.
    pub fn claim(&self) -> bool {
        !self.claimed.swap(true, Ordering::AcqRel)
    }

    pub fn session<R>(
        &self,
        work: impl FnOnce(&mut Session) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        let lock = self.session.lock();
        let mut session = lock.try_borrow_mut().map_err(|_| {
            Fault::internal(anyhow!("{} used the store inside a diesel closure", caller()))
        })?;
        work(&mut session)
    }
}

/// A call's place in a transaction.
#[derive(Clone)]
pub(crate) struct Scope {
    pub running: Arc<Running>,
    /// The savepoint that the call runs under.
    pub frame: u32,
    pub writes: bool,
    /// The scope around this one, which may be on another store.
    around: Option<Arc<Scope>>,
}

impl FlowValue for Scope {
    const FOLLOWS_SPAWN: bool = false;
}

impl Scope {
    pub fn root(running: Arc<Running>) -> Self {
        let around = flow::get::<Self>().map(Arc::new);
        Self { frame: 0, writes: running.terms.writes, running, around }
    }

    /// The scope of a call that joins this one.
    pub fn narrowed(&self, writes: bool) -> Self {
        let elsewhere = |scope: &Self| !Arc::ptr_eq(&scope.running, &self.running);
        let around = flow::get().filter(elsewhere).map(Arc::new).or_else(|| self.around.clone());
        Self { running: self.running.clone(), frame: self.frame, writes, around }
    }

    /// The innermost scope on the store that `core` belongs to.
    pub fn of(core: &Arc<Core>) -> Option<Self> {
        let mut scope = flow::get::<Self>()?;
        while !Arc::ptr_eq(&scope.running.core, core) {
            scope = Arc::unwrap_or_clone(scope.around?);
        }
        Some(scope)
    }

    /// As [`of`](Self::of), for code that cannot do without.
    pub fn required(core: &Arc<Core>) -> Result<Self, Fault> {
        Self::of(core).ok_or_else(no_transaction)
    }

    pub fn refuse_write(&self) -> Fault {
        Fault::internal(anyhow!("{} is read-only, and tried to write", caller()))
    }
}

pub(super) fn no_transaction() -> Fault {
    let advice = "weave a `Transaction` on it, or use `Transaction::run`";
    Fault::internal(anyhow!("{} used the store outside a transaction: {advice}", caller()))
}

pub(super) fn caller() -> String {
    flow::join_point().map_or("code outside any woven call".to_owned(), ToString::to_string)
}
