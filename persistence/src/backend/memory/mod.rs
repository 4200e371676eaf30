//! A store in memory, for any model and with no mapping.
//!
//! The whole state is a persistent tree. A snapshot or a savepoint is a copy of its root, a write
//! copies one path, and a rollback drops the paths that were copied.

mod evaluate;
mod read;
mod snapshot;

use std::sync::Arc;

use parking_lot::Mutex;
use tower_aspects::model::query::{Filter, Group, Grouping};
use tower_aspects::model::reflect::{Described, Object, Record};
use tower_aspects::storage::{Row, Select};
use tower_aspects::{Fault, LoadLevel};

use self::snapshot::Snapshot;
use super::rules::StoreError;

/// What has been committed.
#[derive(Default)]
pub(crate) struct MemoryStore {
    committed: Mutex<Snapshot>,
}

impl MemoryStore {
    /// Begins a transaction on a snapshot. Only one that writes may be open at a time, because a
    /// commit replaces the whole state.
    pub fn begin(self: &Arc<Self>) -> MemoryTransaction {
        let snapshot = self.committed.lock().clone();
        MemoryTransaction { store: self.clone(), snapshot, savepoints: Vec::new(), wrote: false }
    }
}

/// A transaction. Dropping it rolls it back.
pub(crate) struct MemoryTransaction {
    store: Arc<MemoryStore>,
    snapshot: Snapshot,
    savepoints: Vec<Snapshot>,
    wrote: bool,
}

impl MemoryTransaction {
    pub fn savepoint(&mut self) {
        self.savepoints.push(self.snapshot.clone());
    }

    /// Ends the latest savepoint and keeps what was done since.
    pub fn release(&mut self) {
        self.savepoints.pop();
    }

    /// Ends the latest savepoint and undoes what was done since.
    pub fn rollback_to_savepoint(&mut self) {
        if let Some(earlier) = self.savepoints.pop() {
            self.snapshot = earlier;
        }
    }

    pub fn commit(self) {
        if self.wrote {
            // Named, so that the old state is freed after the lock is released.
            let _replaced = std::mem::replace(&mut *self.store.committed.lock(), self.snapshot);
        }
    }

    pub fn get(
        &self,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        Ok(self.snapshot.load(entity, &[id], level, None)?.pop())
    }

    pub fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, Fault> {
        Ok(self.snapshot.select(select)?)
    }

    pub fn ids(&self, select: &Select<'_>) -> Result<Vec<i64>, Fault> {
        Ok(self.select(select)?.iter().filter_map(|row| Some(row.entity.identity()?.0)).collect())
    }

    pub fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, Fault> {
        Ok(self.snapshot.count(entity, filters)?)
    }

    pub fn groups(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        Ok(self.snapshot.group_counts(entity, filters, by)?.groups(at_least))
    }

    pub fn insert(&mut self, entities: &mut [&mut dyn Object]) -> Result<(), Fault> {
        let ids = self.write(|snapshot| snapshot.insert(entities))?;
        entities.iter_mut().zip(ids).for_each(|(entity, id)| entity.set_identity(id, 1));
        Ok(())
    }

    pub fn update(&mut self, before: &dyn Object, after: &dyn Object) -> Result<(), Fault> {
        self.write(|snapshot| snapshot.update(before, after))
    }

    pub fn delete(&mut self, entity: &dyn Object) -> Result<(), Fault> {
        self.write(|snapshot| snapshot.delete(entity))
    }

    /// Applies `change` to a copy, so that a failure leaves nothing behind.
    fn write<T>(
        &mut self,
        change: impl FnOnce(&mut Snapshot) -> Result<T, StoreError>,
    ) -> Result<T, Fault> {
        let mut next = self.snapshot.clone();
        let result = change(&mut next)?;
        (self.snapshot, self.wrote) = (next, true);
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

    fn add(transaction: &mut MemoryTransaction, sku: &str) -> Result<Product, FaultKind> {
        let mut new = product(sku);
        transaction.insert(&mut [&mut new]).map(|()| new).map_err(|fault| fault.kind())
    }

    fn count(transaction: &MemoryTransaction) -> u64 {
        transaction.count(Product::RECORD, &[]).unwrap()
    }

    #[test]
    fn a_reader_keeps_its_snapshot_and_cannot_undo_a_later_commit() {
        let store = Arc::<MemoryStore>::default();
        let (reader, mut writer) = (store.begin(), store.begin());
        add(&mut writer, "a").unwrap();
        assert_eq!(count(&store.begin()), 0);
        writer.commit();
        assert_eq!(count(&reader), 0);
        reader.commit();
        assert_eq!(count(&store.begin()), 1);
    }

    #[test]
    fn a_savepoint_undoes_rows_and_keys_since_it_and_nothing_before() {
        let mut transaction = Arc::<MemoryStore>::default().begin();
        let kept = add(&mut transaction, "kept").unwrap();
        transaction.savepoint();
        transaction.delete(&kept).unwrap();
        transaction.savepoint();
        add(&mut transaction, "undone").unwrap();
        transaction.release();
        transaction.rollback_to_savepoint();
        assert_eq!(count(&transaction), 1);
        assert!(
            transaction.get(Product::RECORD, kept.id.get(), &LoadLevel::DEEP).unwrap().is_some()
        );
        assert_eq!(add(&mut transaction, "kept").err(), Some(FaultKind::Duplicate));
        assert_eq!(add(&mut transaction, "undone").err(), None);
    }

    #[test]
    fn a_failed_write_leaves_nothing_even_if_its_transaction_commits() {
        let store = Arc::<MemoryStore>::default();
        let mut transaction = store.begin();
        let old = add(&mut transaction, "old").unwrap();
        let mut new = Product { replaces: Some(old.id.into()), ..product("new") };
        transaction.insert(&mut [&mut new]).unwrap();

        let mut dangling = Product { replaces: Some(Id::new(99).into()), ..product("free") };
        let failures = [
            transaction.insert(&mut [&mut product("free"), &mut product("old")]),
            transaction.insert(&mut [&mut dangling]),
            transaction.update(&new, &Product { sku: "old".into(), version: 2, ..new.clone() }),
            transaction.delete(&old),
        ];
        let (duplicate, dangling) = (FaultKind::Duplicate, FaultKind::Dangling);
        assert_eq!(
            failures.map(|result| result.unwrap_err().kind()),
            [duplicate, dangling, duplicate, dangling]
        );
        transaction.commit();

        let mut transaction = store.begin();
        assert_eq!(count(&transaction), 2);
        for kept in [old, new] {
            let stored =
                transaction.get(Product::RECORD, kept.id.get(), &LoadLevel::SHALLOW).unwrap();
            assert_eq!(stored.unwrap().downcast(), Some(kept));
        }
        assert_eq!(add(&mut transaction, "new").err(), Some(duplicate));
        assert_eq!(add(&mut transaction, "free").err(), None);
    }
}
