//! The transaction as the call flow carries it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::anyhow;
use parking_lot::ReentrantMutex;
use tower_aspects::Fault;
use tower_aspects::flow::{self, FlowValue};

use super::shared::Shared;
use super::state::TransactionState;
use crate::backend::cancellation::Cancellation;
use crate::backend::options::TransactionOptions;
use crate::cache::ReadTime;

/// One transaction, from its submission to its end.
pub(crate) struct TransactionContext {
    pub shared: Arc<Shared>,
    pub options: TransactionOptions,
    pub cancellation: Cancellation,
    /// Whether it, or an outer transaction, occupies the store's only writer.
    pub holds_writer: bool,
    /// When it was submitted, which is before its snapshot. `None` if it must not use the cache.
    pub as_of: Option<ReadTime>,
    pub submitted: Instant,
    claimed: AtomicBool,
    /// Reentrant, so that using a repository inside a diesel closure is an error instead of a
    /// deadlock.
    state: ReentrantMutex<RefCell<TransactionState>>,
}

impl TransactionContext {
    pub fn new(
        shared: Arc<Shared>,
        options: TransactionOptions,
        outer: Option<&Scope>,
        now: Instant,
    ) -> Arc<Self> {
        let cache = shared.cache.as_ref().filter(|_| !options.writes && outer.is_none());
        let cancellation = Cancellation::at(options.deadline);
        Arc::new(Self {
            holds_writer: (options.writes && shared.engine.has_one_writer())
                || outer.is_some_and(|outer| outer.context.holds_writer),
            as_of: cache.map(|cache| cache.read_time(now)),
            submitted: now,
            claimed: false.into(),
            state: ReentrantMutex::new(RefCell::new(TransactionState::new(
                shared.clone(),
                options,
                cancellation.clone(),
            ))),
            cancellation,
            shared,
            options,
        })
    }

    /// Decides between the worker that would start the call and the caller that would give it up.
    /// Returns true only to whichever asks first.
    pub fn claim(&self) -> bool {
        !self.claimed.swap(true, Ordering::AcqRel)
    }

    pub fn with_state<R>(
        &self,
        work: impl FnOnce(&mut TransactionState) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        let lock = self.state.lock();
        let mut state = lock.try_borrow_mut().map_err(|_| {
            Fault::internal(anyhow!("{} used the store inside a diesel closure", caller()))
        })?;
        work(&mut state)
    }
}

/// A call's view of a transaction: its savepoint, and whether it may write.
#[derive(Clone)]
pub(crate) struct Scope {
    pub context: Arc<TransactionContext>,
    /// The savepoint that the call runs under.
    pub frame: u32,
    pub writes: bool,
    /// The scope around this one, which may be on another store.
    parent: Option<Arc<Scope>>,
}

impl FlowValue for Scope {
    const FOLLOWS_SPAWN: bool = false;
    const HOLDS_CONNECTION: bool = true;
}

impl Scope {
    pub fn root(context: Arc<TransactionContext>) -> Self {
        let parent = flow::get::<Self>().map(Arc::new);
        Self { frame: 0, writes: context.options.writes, context, parent }
    }

    /// The scope of a call that joins this one.
    pub fn for_joined_call(&self, writes: bool) -> Self {
        let is_other_transaction = |scope: &Self| !Arc::ptr_eq(&scope.context, &self.context);
        let parent =
            flow::get().filter(is_other_transaction).map(Arc::new).or_else(|| self.parent.clone());
        Self { context: self.context.clone(), frame: self.frame, writes, parent }
    }

    /// The innermost scope on the store that `shared` belongs to.
    pub fn of(shared: &Arc<Shared>) -> Option<Self> {
        let mut scope = flow::get::<Self>()?;
        while !Arc::ptr_eq(&scope.context.shared, shared) {
            scope = Arc::unwrap_or_clone(scope.parent?);
        }
        Some(scope)
    }

    /// As [`of`](Self::of), but being outside a transaction is an error.
    pub fn required(shared: &Arc<Shared>) -> Result<Self, Fault> {
        Self::of(shared).ok_or_else(no_transaction)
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
