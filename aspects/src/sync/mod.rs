//! State sync: an edited entity is saved without a save call.

mod remote;
mod tracked;
mod unit;

use std::sync::Arc;

use crate::model::facet::{English, Messages};
use crate::model::reflect::Object;
use crate::storage::Storage;
use crate::validation::ValidateEntities;
use crate::{Advice, Call, Concern, Failure, Fault, Next, Outcome, Profile, Target, flow};
pub use remote::SyncRemote;
pub use tracked::{Editing, Tracked};
pub(crate) use unit::Unit;

/// Saves the edits of a call: before each of its queries, and when it ends. Only changed fields
/// are written, under the entity's version.
#[derive(Clone, Default)]
pub struct SyncState {
    hooks: Vec<Arc<dyn WriteHook>>,
}

impl SyncState {
    /// Saves edits as they are.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also checks facets just before each write: all of a new entity's, and of an edited one those
    /// that the edit affects, so that a record stored incomplete can still be worked on.
    pub fn validated() -> Self {
        Self::validated_with(English)
    }

    /// [`validated`](Self::validated) with other sentences, such as a translation.
    pub fn validated_with(messages: impl Messages + 'static) -> Self {
        Self { hooks: vec![Arc::new(ValidateEntities(Arc::new(messages)))] }
    }
}

impl<T: Target> Advice<T> for SyncState {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        flush()?;
        let unit = Unit::saving(self.hooks.clone());
        let outcome = flow::with(unit.clone(), async { next.run(call).await }).await;
        settle(&unit, outcome)
    }

    fn profile(&self) -> Profile {
        let name = if self.hooks.is_empty() { "SyncState" } else { "SyncState(validated)" };
        Profile::new(name).provides(Concern::STATE_SYNC).requires(Concern::TRANSACTION)
    }
}

/// A business error is flushed too: whether it rolls back is the transaction's decision.
fn settle<R, E: Failure>(unit: &Unit, outcome: Result<R, E>) -> Result<R, E> {
    let saved = match &outcome {
        Err(error) if error.as_fault().is_some() => Ok(()),
        _ => unit.flush(),
    };
    unit.close();
    match saved {
        // What a refused call left half-edited is undone anyway, and must not hide the refusal.
        Err(fault) if outcome.is_ok() || flow::get::<ErrorsMayCommit>().is_some() => {
            Err(fault.into())
        }
        _ => outcome,
    }
}

/// Put in the flow by a transaction that may commit in spite of a business error. Edits that cannot
/// be saved then turn that error into a fault, so that no part of them is committed.
#[doc(hidden)]
#[derive(Clone)]
pub struct ErrorsMayCommit;

impl flow::FlowValue for ErrorsMayCommit {
    const FOLLOWS_SPAWN: bool = false;
}

/// Saves the edits of `work` when it ends, apart from those of the call around it and under that
/// call's hooks. They thus share the fate of the transaction or savepoint that `work` runs in.
#[doc(hidden)]
pub async fn apart<R, E: Failure>(work: impl Future<Output = Result<R, E>>) -> Result<R, E> {
    let unit = Unit::saving(flow::get::<Unit>().map(|outer| outer.hooks()).unwrap_or_default());
    let outcome = flow::with(unit.clone(), work).await;
    settle(&unit, outcome)
}

/// Sees the entities that a call adds or edits. `before` is `None` for a new one.
pub trait WriteHook: Send + Sync + 'static {
    /// Runs at each add, and at the end of each edit that changed something. It may change the
    /// entity further, as an audit trail does.
    fn amend(&self, _before: Option<&dyn Object>, _after: &mut dyn Object) -> Result<(), Fault> {
        Ok(())
    }

    /// Runs just before the entity is written, with all that the call did to it so far.
    fn check(&self, _before: Option<&dyn Object>, _after: &dyn Object) -> Result<(), Fault> {
        Ok(())
    }
}

/// The aspect that applies a [`WriteHook`], inside [`SyncState`].
pub struct OnWrite<H>(Arc<H>);

impl<H: WriteHook> OnWrite<H> {
    /// Applies `hook` to what the call writes.
    pub fn new(hook: H) -> Self {
        Self(Arc::new(hook))
    }
}

impl<T: Target, H: WriteHook> Advice<T> for OnWrite<H> {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let unit = flow::get::<Unit>()
            .ok_or_else(|| Fault::internal(anyhow::anyhow!("OnWrite ran outside SyncState")))?;
        unit.add_hook(self.0.clone());
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        Profile::new(format!("OnWrite({})", crate::advice::short_name::<H>()))
            .requires(Concern::STATE_SYNC)
    }
}

/// Writes the current call's edits now. Repositories do this before every query; call it before a
/// hand-written one, and before beginning a savepoint or another transaction.
pub fn flush() -> Result<(), Fault> {
    flow::get::<Unit>().map_or(Ok(()), |unit| unit.flush())
}

pub(crate) fn insert(storage: &dyn Storage, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
    if let Some(unit) = flow::get::<Unit>() {
        unit.flush()?;
        let hooks = unit.hooks();
        for entity in entities.iter_mut() {
            hooks.iter().try_for_each(|hook| hook.amend(None, *entity))?;
            hooks.iter().try_for_each(|hook| hook.check(None, *entity))?;
        }
    }
    if entities.is_empty() { Ok(()) } else { storage.insert(entities) }
}
