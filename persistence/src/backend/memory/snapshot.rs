use std::any::TypeId;
use std::sync::Arc;

use rpds::RedBlackTreeMapSync as Tree;
use tower_aspects::model::reflect::{Derived, Fields, Object, Record, Shape, Value, View};

use crate::backend::rules::{Keys, StoreError, check_storable, references, stored_copy};

/// Every entity, by type. A clone costs nothing and shares everything.
#[derive(Clone, Default)]
pub(super) struct Snapshot(Tree<TypeId, Table>);

#[derive(Clone, Default)]
pub(super) struct Table {
    /// The entities, fully loaded, except that relations hold only ids.
    pub rows: Tree<i64, Arc<dyn Object>>,
    /// The unique indexes. A key is the index's position in `Record::unique` and the row's values.
    pub unique: Tree<(usize, Keys), i64>,
    /// How many relations lead to each row that has any.
    referrers: Tree<i64, u64>,
    last_id: i64,
}

impl Snapshot {
    pub fn table(&self, entity: &Record) -> Option<&Table> {
        self.0.get(&entity.type_id)
    }

    pub fn row(&self, entity: &Record, id: i64) -> Option<&dyn Object> {
        self.table(entity)?.rows.get(&id).map(|row| &**row)
    }

    fn change<T>(&mut self, entity: &Record, change: impl FnOnce(&mut Table) -> T) -> T {
        let mut table = self.table(entity).cloned().unwrap_or_default();
        let result = change(&mut table);
        self.0.insert_mut(entity.type_id, table);
        result
    }

    /// Returns the new ids.
    pub fn insert(&mut self, entities: &[&mut dyn Object]) -> Result<Vec<i64>, StoreError> {
        let Some(record) = entities.first().map(|entity| entity.record()) else {
            return Ok(Vec::new());
        };
        entities.iter().try_for_each(|entity| check_storable(&**entity).map(drop))?;
        let add = |table: &mut Table, entity: &dyn Object| {
            let mut row = stored_copy(entity, None)?;
            table.last_id += 1;
            row.set_identity(table.last_id, 1);
            table.add(row.into())?;
            Ok::<_, StoreError>(table.last_id)
        };
        let add_all = |table: &mut Table| entities.iter().map(|new| add(table, &**new)).collect();
        let ids = self.change::<Result<_, _>>(record, add_all)?;
        entities.iter().try_for_each(|entity| self.add_references(&**entity))?;
        Ok(ids)
    }

    pub fn update(&mut self, before: &dyn Object, after: &dyn Object) -> Result<(), StoreError> {
        check_storable(after)?;
        let old = self.take(before)?;
        let new: Arc<dyn Object> = stored_copy(after, Some(&*old))?.into();
        self.change(after.record(), |table| table.add(new.clone()))?;
        self.add_references(&*new)
    }

    pub fn delete(&mut self, entity: &dyn Object) -> Result<(), StoreError> {
        self.take(entity)?;
        let (record, (id, _)) = (entity.record(), entity.identity().unwrap_or_default());
        match self.table(record).is_some_and(|table| table.referrers.contains_key(&id)) {
            true => Err(StoreError::Referred(record, id)),
            false => Ok(()),
        }
    }

    /// Removes the row of `entity`, if it has the same version, with its keys and its relations.
    fn take(&mut self, entity: &dyn Object) -> Result<Arc<dyn Object>, StoreError> {
        let (record, (id, _)) = (entity.record(), entity.identity().unwrap_or_default());
        let stored = self.table(record).and_then(|table| table.rows.get(&id));
        let stored = stored.filter(|stored| stored.identity() == entity.identity());
        let stored = stored.cloned().ok_or(StoreError::Stale(record, id))?;
        self.change(record, |table| {
            table.rows.remove_mut(&id);
            unique_keys(&*stored).for_each(|key| _ = table.unique.remove_mut(&key));
        });
        references(View::Record(&*stored), Shape::Unit, &mut |target, id| {
            self.change(&target, |table| match table.referrers.get(&id) {
                Some(&count) if count > 1 => table.referrers.insert_mut(id, count - 1),
                _ => _ = table.referrers.remove_mut(&id),
            });
        });
        Ok(stored)
    }

    fn add_references(&mut self, entity: &dyn Object) -> Result<(), StoreError> {
        let mut dangling = false;
        references(View::Record(entity), Shape::Unit, &mut |target, id| {
            self.change(&target, |table| {
                dangling |= !table.rows.contains_key(&id);
                table
                    .referrers
                    .insert_mut(id, table.referrers.get(&id).map_or(1, |count| count + 1));
            });
        });
        if dangling { Err(StoreError::Dangling(entity.record())) } else { Ok(()) }
    }
}

impl Table {
    fn add(&mut self, row: Arc<dyn Object>) -> Result<(), StoreError> {
        let (record, (id, _)) = (row.record(), row.identity().unwrap_or_default());
        for key in unique_keys(&*row) {
            if self.unique.contains_key(&key) {
                return Err(StoreError::Duplicate(record, record.unique[key.0]));
            }
            self.unique.insert_mut(key, id);
        }
        self.rows.insert_mut(id, row);
        Ok(())
    }
}

/// The row's unique keys. As in SQL, one with an absent part cannot clash, so it is left out.
fn unique_keys(row: &dyn Fields) -> impl Iterator<Item = (usize, Keys)> {
    row.record().unique.iter().enumerate().filter_map(move |(at, fields)| {
        let mut values = Vec::new();
        let whole = fields.iter().all(|field| flatten(row.field(*field), &mut values));
        whole.then(|| index_key(row.record(), at, values))
    })
}

/// The key of these values in the unique index at this position, folded if that ignores case.
pub(super) fn index_key(entity: &Record, at: usize, mut values: Vec<Value>) -> (usize, Keys) {
    if let ([field], [value]) = (entity.unique[at], &mut values[..])
        && let derived = Derived::UniqueKey(*field)
        && entity.derived.contains(&derived)
    {
        *value = derived.compute(value.view()).map_or(Value::Null, Value::Text);
    }
    (at, Keys(values))
}

/// Appends the scalars in `view`. False if one is absent.
fn flatten(view: View<'_>, values: &mut Vec<Value>) -> bool {
    match view {
        View::Null => return false,
        View::Record(fields) => {
            return (0..fields.record().fields.len()).all(|at| flatten(fields.field(at), values));
        }
        View::List(list) => return list.items().all(|item| flatten(item, values)),
        scalar => values.push(scalar.to_value()),
    }
    true
}
