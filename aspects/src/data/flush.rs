//! When the edits in a unit of work are written.

use crate::data::storage::Storage;
use crate::data::unit_of_work::UnitOfWork;
use crate::fault::{Failure, Fault};
use crate::flow;
use crate::model::reflect::Object;

/// Writes the current call's edits now. Repositories do this before every query; call it before a
/// hand-written one, and before beginning a savepoint or another transaction.
pub fn flush() -> Result<(), Fault> {
    flow::get::<UnitOfWork>().map_or(Ok(()), |unit| unit.flush())
}

pub(crate) fn insert(storage: &dyn Storage, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
    if let Some(unit) = flow::get::<UnitOfWork>() {
        unit.flush()?;
        let hooks = unit.hooks();
        for entity in entities.iter_mut() {
            hooks.iter().try_for_each(|hook| hook.amend(None, *entity))?;
            hooks.iter().try_for_each(|hook| hook.check(None, *entity))?;
        }
    }
    if entities.is_empty() { Ok(()) } else { storage.insert(entities) }
}

/// A business error is flushed too: whether it rolls back is the transaction's decision.
pub(crate) fn flush_and_close<R, E: Failure>(
    unit: &UnitOfWork,
    outcome: Result<R, E>,
) -> Result<R, E> {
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
    let unit = UnitOfWork::saving(
        flow::get::<UnitOfWork>().map(|outer| outer.hooks()).unwrap_or_default(),
    );
    let outcome = flow::with(unit.clone(), work).await;
    flush_and_close(&unit, outcome)
}
