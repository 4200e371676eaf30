//! A store in memory, for any model and with no mapping.
//!
//! The whole state is a persistent tree. A snapshot or a savepoint is a copy of its root, a write
//! copies one path, and a rollback drops the paths that were copied.

mod evaluate;
mod read;
mod state;

use std::sync::Arc;

use parking_lot::Mutex;
use tower_aspects::model::query::{Filter, Group, Grouping};
use tower_aspects::model::reflect::{Described, Object, Record};
use tower_aspects::storage::{Row, Select};
use tower_aspects::{Fault, LoadLevel};

use self::state::State;
use super::rules::Refusal;

/// What has been committed.
#[derive(Default)]
pub(crate) struct Memory {
    committed: Mutex<State>,
}

impl Memory {
    /// A snapshot, which can be changed and committed. Sessions that write must take turns.
    pub fn begin(self: &Arc<Self>) -> Session {
        let state = self.committed.lock().clone();
        Session { memory: self.clone(), state, savepoints: Vec::new(), wrote: false }
    }
}

/// A transaction. Dropping it rolls it back.
pub(crate) struct Session {
    memory: Arc<Memory>,
    state: State,
    savepoints: Vec<State>,
    wrote: bool,
}

impl Session {
    pub fn savepoint(&mut self) {
        self.savepoints.push(self.state.clone());
    }

    /// Ends the latest savepoint and keeps what was done since.
    pub fn release(&mut self) {
        self.savepoints.pop();
    }

    /// Ends the latest savepoint and undoes what was done since.
    pub fn rollback_to_savepoint(&mut self) {
        if let Some(earlier) = self.savepoints.pop() {
            self.state = earlier;
        }
    }

    pub fn commit(self) {
        if self.wrote {
            // Bound to a name, so that it is freed after the lock is.
            let _replaced = std::mem::replace(&mut *self.memory.committed.lock(), self.state);
        }
    }

    pub fn get(
        &self,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        Ok(self.state.load(entity, &[id], level, None)?.pop())
    }

    pub fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, Fault> {
        Ok(self.state.select(select)?)
    }

    pub fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, Fault> {
        Ok(self.state.count(entity, filters)?)
    }

    pub fn groups(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        Ok(self.state.tally(entity, filters, by)?.groups(at_least))
    }

    pub fn insert(&mut self, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
        let ids = self.write(|state| state.insert(entities))?;
        entities.iter_mut().zip(ids).for_each(|(entity, id)| entity.set_identity(id, 1));
        Ok(())
    }

    pub fn update(&mut self, before: &dyn Object, after: &dyn Object) -> Result<(), Fault> {
        self.write(|state| state.update(before, after))
    }

    pub fn delete(&mut self, entity: &dyn Object) -> Result<(), Fault> {
        self.write(|state| state.delete(entity))
    }

    /// All or nothing.
    fn write<T>(
        &mut self,
        change: impl FnOnce(&mut State) -> Result<T, Refusal>,
    ) -> Result<T, Fault> {
        let mut next = self.state.clone();
        let result = change(&mut next)?;
        (self.state, self.wrote) = (next, true);
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use tower_aspects::FaultKind;
    use tower_aspects::model::{Entity, Id, Model, Ref};

    use super::*;

    #[derive(Clone, Debug, PartialEq, Model)]
    #[model(entity)]
    struct Product {
        id: Id<Product>,
        version: u32,
        #[model(unique)]
        sku: String,
        replaces: Option<Ref<Product>>,
    }

    fn product(sku: &str) -> Product {
        Product { sku: sku.to_owned(), ..Product::blank() }
    }

    fn add(session: &mut Session, sku: &str) -> Result<Product, FaultKind> {
        let mut new = product(sku);
        session.insert(&mut [&mut new]).map(|()| new).map_err(|fault| fault.kind())
    }

    fn count(session: &Session) -> u64 {
        session.count(Product::RECORD, &[]).unwrap()
    }

    #[test]
    fn a_reader_keeps_its_snapshot_and_cannot_undo_a_later_commit() {
        let memory = Arc::<Memory>::default();
        let (reader, mut writer) = (memory.begin(), memory.begin());
        add(&mut writer, "a").unwrap();
        assert_eq!(count(&memory.begin()), 0);
        writer.commit();
        assert_eq!(count(&reader), 0);
        reader.commit();
        assert_eq!(count(&memory.begin()), 1);
    }

    #[test]
    fn a_savepoint_undoes_rows_and_keys_since_it_and_nothing_before() {
        let mut session = Arc::<Memory>::default().begin();
        let kept = add(&mut session, "kept").unwrap();
        session.savepoint();
        session.delete(&kept).unwrap();
        session.savepoint();
        add(&mut session, "undone").unwrap();
        session.release();
        session.rollback_to_savepoint();
        assert_eq!(count(&session), 1);
        assert!(session.get(Product::RECORD, kept.id.get(), &LoadLevel::DEEP).unwrap().is_some());
        assert_eq!(add(&mut session, "kept").err(), Some(FaultKind::Duplicate));
        assert_eq!(add(&mut session, "undone").err(), None);
    }

    #[test]
    fn a_failed_write_leaves_nothing_even_if_its_transaction_commits() {
        let memory = Arc::<Memory>::default();
        let mut session = memory.begin();
        let old = add(&mut session, "old").unwrap();
        let mut new = Product { replaces: Some(old.id.into()), ..product("new") };
        session.insert(&mut [&mut new]).unwrap();

        let mut dangling = Product { replaces: Some(Id::new(99).into()), ..product("free") };
        let failures = [
            session.insert(&mut [&mut product("free"), &mut product("old")]),
            session.insert(&mut [&mut dangling]),
            session.update(&new, &Product { sku: "old".into(), version: 2, ..new.clone() }),
            session.delete(&old),
        ];
        let (duplicate, dangling) = (FaultKind::Duplicate, FaultKind::Dangling);
        assert_eq!(
            failures.map(|result| result.unwrap_err().kind()),
            [duplicate, dangling, duplicate, dangling]
        );
        session.commit();

        let mut session = memory.begin();
        assert_eq!(count(&session), 2);
        for kept in [old, new] {
            let stored = session.get(Product::RECORD, kept.id.get(), &LoadLevel::SHALLOW).unwrap();
            assert_eq!(stored.unwrap().downcast(), Some(kept));
        }
        assert_eq!(add(&mut session, "new").err(), Some(duplicate));
        assert_eq!(add(&mut session, "free").err(), None);
    }
}
