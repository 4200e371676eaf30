//! One cached result, and its key.

use std::sync::Arc;
use std::time::Instant;

use quick_cache::Weighter;
use tower_aspects::LoadLevel;
use tower_aspects::model::query::Filter;
use tower_aspects::model::reflect::Value;
use tower_aspects::storage::Row;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Entity(usize, i64, LoadLevel),
    List(usize, String, LoadLevel),
    Count(usize, String),
}

pub(super) struct Entry {
    pub as_of: ReadTime,
    /// The filters and the cursor. A key's text hides secrets, so equal keys do not prove these
    /// equal.
    pub parameters: (Vec<Filter>, Vec<Value>),
    pub rows: Vec<Row>,
    pub count: u64,
}

/// Weighs an entry by its rows.
#[derive(Clone)]
pub(super) struct RowWeighter;

impl Weighter<Key, Arc<Entry>> for RowWeighter {
    fn weight(&self, _: &Key, entry: &Arc<Entry>) -> u64 {
        entry.rows.len().max(1) as u64
    }
}

/// The cache's logical clock and the real time, both read before a transaction takes its snapshot.
#[derive(Clone, Copy)]
pub(crate) struct ReadTime {
    pub(super) clock: u64,
    pub(super) at: Instant,
}
