//! One read through the cache.

use std::sync::Arc;

use tower_aspects::model::query::Filter;
use tower_aspects::model::reflect::{Object, Record, Value};
use tower_aspects::storage::{Row, Select};
use tower_aspects::{Fault, LoadLevel};

use super::aspect::Allowed;
use super::entry::{Entry, Key, Moment};
use super::shelf::Shelf;

/// Longer criteria are seldom repeated, and would take room that the capacity does not count.
const MAX_KEY: usize = 2_000;

pub(crate) struct Visit<'a> {
    shelf: &'a Shelf,
    kind: usize,
    as_of: Moment,
}

impl<'a> Visit<'a> {
    /// `None` unless the current call may read entities of this type from the cache.
    pub fn new(shelf: &'a Shelf, as_of: Moment, entity: &Record) -> Option<Self> {
        Some(Self { shelf, kind: shelf.kept_kind(entity).filter(|_| Allowed::here())?, as_of })
    }

    pub fn get(
        &self,
        id: i64,
        level: &LoadLevel,
        load: impl FnOnce() -> Result<Option<Box<dyn Object>>, Fault>,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        let load =
            || Ok((Vec::from_iter(load()?.map(|entity| Row { entity, keys: Vec::new() })), 0));
        let entry = self.through(Key::Entity(self.kind, id, level.clone()), &[], &[], load)?;
        Ok(entry.rows.first().map(|row| row.entity.boxed_clone()))
    }

    pub fn select(
        &self,
        select: &Select<'_>,
        load: impl FnOnce() -> Result<Vec<Row>, Fault>,
    ) -> Result<Vec<Row>, Fault> {
        let Select { filters, order, after, offset, limit, level, only, keys, .. } = *select;
        let text = format!("{:?}", (filters, order, after, offset, limit, only, keys));
        if text.len() > MAX_KEY {
            return load();
        }
        let key = Key::List(self.kind, text, level.clone());
        let entry = self.through(key, filters, after.unwrap_or_default(), || Ok((load()?, 0)))?;
        let copy = |row: &Row| Row { entity: row.entity.boxed_clone(), keys: row.keys.clone() };
        Ok(entry.rows.iter().map(copy).collect())
    }

    pub fn count(
        &self,
        filters: &[Filter],
        load: impl FnOnce() -> Result<u64, Fault>,
    ) -> Result<u64, Fault> {
        let text = format!("{filters:?}");
        if text.len() > MAX_KEY {
            return load();
        }
        let load = || Ok((Vec::new(), load()?));
        Ok(self.through(Key::Count(self.kind, text), filters, &[], load)?.count)
    }

    fn through(
        &self,
        key: Key,
        filters: &[Filter],
        after: &[Value],
        load: impl FnOnce() -> Result<(Vec<Row>, u64), Fault>,
    ) -> Result<Arc<Entry>, Fault> {
        // That an id is absent is a fact about the whole table: any insert may change it.
        let is_good = |entry: &Entry| match key {
            Key::Entity(_, id, _) if !entry.rows.is_empty() => {
                self.shelf.is_good(self.kind, Some(id), entry.as_of)
            }
            _ => self.shelf.is_good(self.kind, None, entry.as_of),
        };
        let fits = |entry: &Arc<Entry>| entry.asked.0 == filters && entry.asked.1 == after;
        if let Some(entry) = self.shelf.entries.get(&key).filter(fits).filter(|e| is_good(e)) {
            return Ok(entry);
        }
        let (rows, count) = load()?;
        let asked = (filters.to_vec(), after.to_vec());
        let entry = Arc::new(Entry { as_of: self.as_of, asked, rows, count });
        if is_good(&entry) {
            self.shelf.entries.insert(key, entry.clone());
        }
        Ok(entry)
    }
}
