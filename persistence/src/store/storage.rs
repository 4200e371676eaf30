//! Sends a repository's reads and writes to the transaction of the current flow.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use anyhow::anyhow;
use tower_aspects::model::query::{Filter, Group, Grouping};
use tower_aspects::model::reflect::{Described, Object, Record};
use tower_aspects::storage::{Row, Select, Storage};
use tower_aspects::{Fault, FaultKind, LoadLevel, flow};

use crate::backend::engine::OpenTransaction;
use crate::backend::recorder::Recorder;
use crate::backend::rules::round_times;
use crate::cache::CachedRead;
use crate::transaction::{Scope, TransactionManager};

pub(super) struct TransactionalStorage(pub Arc<TransactionManager>);

/// Makes a closure that calls the named method on whichever backend the transaction has.
macro_rules! operation {
    ($method:ident($($argument:expr),*) of $entity:expr) => {
        |transaction| match transaction {
            OpenTransaction::Memory(memory) => {
                if let Some(recorder) = flow::get::<Recorder>() {
                    recorder.record(format!("{} {}", stringify!($method), $entity.name));
                }
                memory.$method($($argument),*)
            }
            #[cfg(feature = "sql")]
            OpenTransaction::Sql(sql) => {
                sql.lend(|tables, connection| tables.$method(connection, $($argument),*))
            }
        }
    };
}

/// Runs `work` in the scope's transaction, and marks that rollback-only if a statement or a write
/// fails.
///
/// After a failed statement, PostgreSQL aborts the transaction and treats `COMMIT` as `ROLLBACK`.
/// The other stores follow the same rule, so that code tested on them behaves the same there.
pub(super) fn execute<R>(
    scope: &Scope,
    writes: bool,
    work: impl FnOnce(&mut OpenTransaction) -> Result<R, Fault>,
) -> Result<R, Fault> {
    if writes && !scope.writes {
        return Err(scope.refuse_write());
    }
    scope.context.with_state(|state| {
        let transaction = state.transaction(scope.frame)?;
        let mut result = catch_unwind(AssertUnwindSafe(|| work(transaction)));
        let failed_statement: Option<Fault> = match transaction {
            OpenTransaction::Memory(_) => None,
            #[cfg(feature = "sql")]
            OpenTransaction::Sql(sql) => sql.reclaim(),
        };
        // Only the connection knows whether a refused write is the database's fault or the call's.
        if let (Ok(Err(fault)), Some(failure)) = (&mut result, &failed_statement)
            && failure.kind() == FaultKind::Unavailable
        {
            *fault = failure.clone();
        }
        let rollback_only = match &result {
            Ok(Err(fault)) if writes || failed_statement.is_some() => Some(fault.clone()),
            Ok(_) => failed_statement,
            Err(_) => Some(Fault::internal(anyhow!("a panic cut a statement short"))),
        };
        state.writes += u64::from(writes);
        rollback_only.into_iter().for_each(|fault| state.set_rollback_only(scope.frame, fault));
        result.unwrap_or_else(|panic| resume_unwind(panic))
    })
}

impl TransactionalStorage {
    /// `changed` is the entity's type, and its id unless it is new.
    fn write(
        &self,
        changed: (&Record, Option<i64>),
        work: impl FnOnce(&mut OpenTransaction) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let scope = Scope::required(&self.0.shared)?;
        execute(&scope, true, work)?;
        let Some(cache) = &scope.context.shared.cache else { return Ok(()) };
        scope.context.with_state(|state| {
            cache.record_change(&mut state.changes, changed.0, changed.1);
            Ok(())
        })
    }
}

/// `None` unless the current call may read entities of this type from the cache.
fn cached_read<'a>(scope: &'a Scope, entity: &Record) -> Option<CachedRead<'a>> {
    CachedRead::new(scope.context.shared.cache.as_deref()?, scope.context.as_of?, entity)
}

fn identify(entity: &dyn Object) -> (&'static Record, Option<i64>) {
    (entity.record(), entity.identity().map(|(id, _)| id))
}

impl Storage for TransactionalStorage {
    fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    fn keeps_derived_values(&self) -> bool {
        true
    }

    fn normalize(&self, entity: &mut dyn Object) {
        round_times(entity);
    }

    fn get(
        &self,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        let scope = Scope::required(&self.0.shared)?;
        let load = || execute(&scope, false, operation!(get(entity, id, level) of entity));
        cached_read(&scope, &entity).map_or_else(load, |read| read.get(id, level, load))
    }

    fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, Fault> {
        let scope = Scope::required(&self.0.shared)?;
        let load = || execute(&scope, false, operation!(select(select) of select.entity));
        cached_read(&scope, &select.entity).map_or_else(load, |read| read.select(select, load))
    }

    fn ids(&self, select: &Select<'_>) -> Result<Vec<i64>, Fault> {
        execute(&Scope::required(&self.0.shared)?, false, operation!(ids(select) of select.entity))
    }

    fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, Fault> {
        let scope = Scope::required(&self.0.shared)?;
        let load = || execute(&scope, false, operation!(count(entity, filters) of entity));
        cached_read(&scope, &entity).map_or_else(load, |read| read.count(filters, load))
    }

    fn groups(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        let scope = Scope::required(&self.0.shared)?;
        execute(&scope, false, operation!(groups(entity, filters, by, at_least) of entity))
    }

    fn insert(&self, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
        let Some(record) = entities.first().map(|first| first.record()) else { return Ok(()) };
        entities.iter_mut().for_each(|entity| round_times(*entity));
        self.write((record, None), operation!(insert(entities) of record))
    }

    fn update(&self, before: &dyn Object, after: &dyn Object) -> Result<(), Fault> {
        self.write(identify(before), operation!(update(before, after) of before.record()))
    }

    fn delete(&self, entity: &dyn Object) -> Result<(), Fault> {
        self.write(identify(entity), operation!(delete(entity) of entity.record()))
    }
}
