//! When the edits in a unit of work are written.

use crate::data::storage::{Storage, check_capabilities};
use crate::data::unit_of_work::UnitOfWork;
use crate::fault::{Failure, Fault};
use crate::flow;
use crate::model::reflect::Object;

/// Writes the current call's edits now. Repositories do this before every query; call it before a
/// hand-written one, and before beginning a savepoint or another transaction.
pub fn flush() -> Result<(), Fault> {
    flow::get::<UnitOfWork>().map_or(Ok(()), |unit| unit.flush())
}

/// Stores new entities after the earlier edits, and shows each to the write hooks first.
pub(crate) fn insert(storage: &dyn Storage, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
    if let Some(unit) = flow::get::<UnitOfWork>() {
        unit.flush()?;
        let hooks = unit.hooks();
        for entity in entities.iter_mut() {
            hooks.iter().try_for_each(|hook| hook.amend(None, *entity))?;
            hooks.iter().try_for_each(|hook| hook.check(None, *entity))?;
        }
    }
    let Some(first) = entities.first() else { return Ok(()) };
    check_capabilities(storage, first.record())?;
    storage.insert(entities)
}

/// Ends a unit of work. Edits are written after a business error too, because only the transaction
/// knows whether that error rolls back.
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
        // If the call failed and will roll back, its own error matters more than a failed write.
        Err(fault) if outcome.is_ok() || flow::get::<ErrorsMayCommit>().is_some() => {
            Err(fault.into())
        }
        _ => outcome,
    }
}

/// For writers of transaction aspects: put this in the flow if the transaction may commit after a
/// business error. If the call's edits then cannot be written, the business error becomes a fault,
/// so that half of them is never committed.
#[derive(Clone)]
pub struct ErrorsMayCommit;

impl flow::FlowValue for ErrorsMayCommit {
    const FOLLOWS_SPAWN: bool = false;
}

/// For writers of transaction aspects: runs `work` in a unit of work of its own, with the write hooks
/// of the call around it, and writes its edits when it ends.
///
/// Wrap the body of a savepoint or an inner transaction in this, after a [`flush`], so that its
/// edits commit or roll back with it and not with the outer call.
pub async fn apart<R, E: Failure>(work: impl Future<Output = Result<R, E>>) -> Result<R, E> {
    let unit = UnitOfWork::saving(
        flow::get::<UnitOfWork>().map(|outer| outer.hooks()).unwrap_or_default(),
    );
    let outcome = flow::with(unit.clone(), work).await;
    flush_and_close(&unit, outcome)
}
