//! One read through the cache.

use std::sync::Arc;

use tower_aspects::model::query::Filter;
use tower_aspects::model::reflect::{Object, Record, Value};
use tower_aspects::storage::{Row, Select};
use tower_aspects::{Fault, LoadLevel};

use super::aspect::CacheAccess;
use super::entry::{Entry, Key, ReadTime};
use super::state::CacheState;

/// Criteria with a longer key are not cached. They seldom repeat, and the capacity does not count
/// the size of keys.
const MAX_KEY: usize = 2_000;

pub(crate) struct CachedRead<'a> {
    cache: &'a CacheState,
    type_index: usize,
    as_of: ReadTime,
}

impl<'a> CachedRead<'a> {
    /// `None` unless the current call may read entities of this type from the cache.
    pub fn new(cache: &'a CacheState, as_of: ReadTime, entity: &Record) -> Option<Self> {
        Some(Self {
            cache,
            type_index: cache.cached_type_index(entity).filter(|_| CacheAccess::is_granted())?,
            as_of,
        })
    }

    pub fn get(
        &self,
        id: i64,
        level: &LoadLevel,
        load: impl FnOnce() -> Result<Option<Box<dyn Object>>, Fault>,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        let load =
            || Ok((Vec::from_iter(load()?.map(|entity| Row { entity, keys: Vec::new() })), 0));
        let entry =
            self.get_or_load(Key::Entity(self.type_index, id, level.clone()), &[], &[], load)?;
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
        let key = Key::List(self.type_index, text, level.clone());
        let entry =
            self.get_or_load(key, filters, after.unwrap_or_default(), || Ok((load()?, 0)))?;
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
        Ok(self.get_or_load(Key::Count(self.type_index, text), filters, &[], load)?.count)
    }

    fn get_or_load(
        &self,
        key: Key,
        filters: &[Filter],
        after: &[Value],
        load: impl FnOnce() -> Result<(Vec<Row>, u64), Fault>,
    ) -> Result<Arc<Entry>, Fault> {
        // A cached "not found" depends on the whole table, because any insert may create the id.
        let is_fresh = |entry: &Entry| match key {
            Key::Entity(_, id, _) if !entry.rows.is_empty() => {
                self.cache.is_fresh(self.type_index, Some(id), entry.as_of)
            }
            _ => self.cache.is_fresh(self.type_index, None, entry.as_of),
        };
        let fits =
            |entry: &Arc<Entry>| entry.parameters.0 == filters && entry.parameters.1 == after;
        if let Some(entry) = self.cache.entries.get(&key).filter(fits).filter(|e| is_fresh(e)) {
            return Ok(entry);
        }
        let (rows, count) = load()?;
        let parameters = (filters.to_vec(), after.to_vec());
        let entry = Arc::new(Entry { as_of: self.as_of, parameters, rows, count });
        if is_fresh(&entry) {
            self.cache.entries.insert(key, entry.clone());
        }
        Ok(entry)
    }
}
