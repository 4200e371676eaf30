//! The cache's entries, and their invalidation.
//!
//! A commit does not search for entries to remove. It advances a logical clock and stamps the rows
//! and types that it changed. An entry carries the clock's value from before its transaction began,
//! and is fresh while nothing that it depends on has a later stamp. So a slow reader cannot put
//! back a value that a newer commit has replaced.

use std::any::TypeId;
use std::collections::BTreeSet;
use std::hash::RandomState;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use quick_cache::OptionsBuilder;
use quick_cache::sync::DefaultLifecycle;
use tower_aspects::model::reflect::{Record, Shape};

use super::config::Cache;
use super::entry::{Entry, Key, ReadTime, RowWeighter};

/// Rows are hashed into this many stamps. A collision only costs an extra read.
const ROW_STAMPS: usize = 4096;
/// A commit that changes more rows invalidates everything. That keeps its notification under
/// PostgreSQL's limit of 8,000 bytes.
const MAX_CHANGES: usize = 150;

pub(crate) struct CacheState {
    /// The cached types, and those that their relations lead to. A `type_index` is a position here.
    types: Vec<TrackedType>,
    row_stamps: Box<[AtomicU64]>,
    everything: AtomicU64,
    clock: AtomicU64,
    suspended: AtomicBool,
    time_limit: Duration,
    /// Tells this server's notifications from those of others.
    origin: u64,
    pub(super) entries: quick_cache::sync::Cache<Key, Arc<Entry>, RowWeighter, RandomState>,
}

struct TrackedType {
    record: &'static Record,
    /// Identifies the type in notifications. It is a hash of the name, since each server may list
    /// its types in another order.
    tag: u32,
    cached: bool,
    /// The types that an entity of this one can hold, or be filtered through.
    related: Vec<usize>,
    changed_at: AtomicU64,
}

/// The changes of a transaction that can invalidate cache entries.
#[derive(Default)]
pub(crate) struct Changes {
    /// Each a type index and an id. The id of a new row is 0.
    rows: BTreeSet<(usize, i64)>,
    everything: bool,
}

impl Changes {
    pub fn include_everything(&mut self) {
        *self = Self { rows: BTreeSet::new(), everything: true };
    }

    pub fn merge(&mut self, other: Self) {
        self.everything |= other.everything;
        other.rows.into_iter().for_each(|row| self.add(row));
    }

    fn add(&mut self, row: (usize, i64)) {
        if !self.everything && self.rows.insert(row) && self.rows.len() > MAX_CHANGES {
            self.include_everything();
        }
    }

    fn is_empty(&self) -> bool {
        !self.everything && self.rows.is_empty()
    }
}

impl CacheState {
    pub fn new(cache: &Cache) -> Self {
        let cached: Vec<_> = cache.cached.iter().map(|record| record.get()).collect();
        let mut records = cached.clone();
        records.extend(cached.iter().flat_map(|record| related(record)));
        records.sort_by_key(|record| record.type_id);
        records.dedup_by_key(|record| record.type_id);
        let position = |of: &Record| records.iter().position(|known| known.type_id == of.type_id);
        let track = |&record: &&'static Record| TrackedType {
            record,
            tag: record.name.bytes().fold(0, |tag: u32, b| tag.wrapping_mul(31) ^ u32::from(b)),
            cached: cached.iter().any(|cached| cached.type_id == record.type_id),
            related: related(record).into_iter().filter_map(position).collect(),
            changed_at: AtomicU64::new(0),
        };
        let (capacity, hasher) = (cache.capacity.max(1), RandomState::new());
        // Use one shard, because a shard refuses an entry heavier than its share of the capacity.
        let mut options = OptionsBuilder::new();
        options.shards(1).estimated_items_capacity(capacity.min(10_000));
        let entries = match options.weight_capacity(capacity as u64).build() {
            Ok(options) => quick_cache::sync::Cache::with_options(
                options,
                RowWeighter,
                hasher,
                DefaultLifecycle::default(),
            ),
            Err(_) => quick_cache::sync::Cache::with(
                1,
                0,
                RowWeighter,
                hasher,
                DefaultLifecycle::default(),
            ),
        };
        Self {
            types: records.iter().map(track).collect(),
            row_stamps: (0..ROW_STAMPS).map(|_| AtomicU64::new(0)).collect(),
            everything: AtomicU64::new(0),
            clock: AtomicU64::new(0),
            suspended: AtomicBool::new(false),
            time_limit: cache.time_limit,
            origin: fastrand::u64(..),
            entries,
        }
    }

    pub fn read_time(&self, now: Instant) -> ReadTime {
        ReadTime { clock: self.clock.load(SeqCst), at: now }
    }

    fn type_index(&self, record: &Record) -> Option<usize> {
        self.types.iter().position(|type_index| type_index.record.type_id == record.type_id)
    }

    pub(super) fn cached_type_index(&self, record: &Record) -> Option<usize> {
        self.type_index(record).filter(|&type_index| self.types[type_index].cached)
    }

    fn row_stamp(&self, type_index: usize, id: i64) -> &AtomicU64 {
        &self.row_stamps[(id as usize).wrapping_add(type_index * 1021) % ROW_STAMPS]
    }

    /// Whether a result read at `as_of` is still current: one entity if there is an `id`, otherwise
    /// a list or a count.
    pub(super) fn is_fresh(&self, type_index: usize, id: Option<i64>, as_of: ReadTime) -> bool {
        let own =
            id.map_or(&self.types[type_index].changed_at, |id| self.row_stamp(type_index, id));
        let related =
            self.types[type_index].related.iter().map(|&other| &self.types[other].changed_at);
        !self.suspended.load(SeqCst)
            && related.chain([own, &self.everything]).all(|stamp| stamp.load(SeqCst) <= as_of.clock)
            && as_of.at.elapsed() < self.time_limit
    }

    pub fn record_change(&self, changes: &mut Changes, record: &Record, id: Option<i64>) {
        self.type_index(record)
            .into_iter()
            .for_each(|type_index| changes.add((type_index, id.unwrap_or(0))));
    }

    /// Call this after the commit and before answering its callers, or one could read a stale
    /// entry.
    pub fn invalidate(&self, changes: &Changes) {
        if changes.is_empty() {
            return;
        }
        let now = self.clock.fetch_add(1, SeqCst) + 1;
        if changes.everything {
            self.everything.fetch_max(now, SeqCst);
        }
        for &(type_index, id) in &changes.rows {
            self.types[type_index].changed_at.fetch_max(now, SeqCst);
            self.row_stamp(type_index, id).fetch_max(now, SeqCst);
        }
    }

    #[cfg(feature = "sql")]
    pub fn invalidate_all(&self) {
        self.invalidate(&Changes { rows: BTreeSet::new(), everything: true });
    }

    /// The notification for other servers: the origin, then `tag:id` for each row, or `*`. It has
    /// no character that needs quoting.
    pub fn encode_invalidation(&self, changes: &Changes) -> Option<String> {
        let row =
            |&(type_index, id): &(usize, i64)| format!(" {}:{id}", self.types[type_index].tag);
        let rows = if changes.everything {
            " *".into()
        } else {
            changes.rows.iter().map(row).collect::<String>()
        };
        (!changes.is_empty()).then(|| format!("{}{rows}", self.origin))
    }
}

#[cfg(feature = "postgres")]
impl CacheState {
    /// Applies another server's [`encode_invalidation`](Self::encode_invalidation). A message that
    /// cannot be parsed invalidates everything.
    pub fn apply_invalidation(&self, invalidation: &str) {
        let (origin, rows) = invalidation.split_once(' ').unwrap_or_default();
        if origin.parse() == Ok(self.origin) {
            return;
        }
        let mut changes = Changes::default();
        for row in rows.split(' ') {
            let read = |(tag, id): (&str, &str)| Some((tag.parse::<u32>().ok()?, id.parse().ok()?));
            let Some((tag, id)) = row.split_once(':').and_then(read) else {
                return self.invalidate_all();
            };
            let types =
                (0..self.types.len()).filter(|&type_index| self.types[type_index].tag == tag);
            types.for_each(|type_index| changes.add((type_index, id)));
        }
        self.invalidate(&changes);
    }

    pub fn suspend(&self) {
        self.suspended.store(true, SeqCst);
    }

    /// Notifications were missed while the cache was suspended, so no entry can be trusted.
    pub fn resume(&self) {
        self.invalidate_all();
        self.suspended.store(false, SeqCst);
    }
}

/// The entities that `record` leads to, in any number of steps.
fn related(record: &'static Record) -> Vec<&'static Record> {
    let mut shapes: Vec<Shape> = record.fields.iter().map(|field| field.shape).collect();
    let mut seen = BTreeSet::<(TypeId, &str)>::new();
    let mut found = Vec::new();
    while let Some(shape) = shapes.pop() {
        match shape.inner() {
            Shape::Map(inner) => shapes.push(*inner),
            Shape::Record(inner) | Shape::Ref(inner)
                if seen.insert((inner.type_id, inner.name)) =>
            {
                found.extend(inner.identity().map(|_| inner.get()));
                shapes.extend(inner.get().fields.iter().map(|field| field.shape));
            }
            Shape::Enum(choice) if seen.insert((choice.type_id, choice.name)) => {
                shapes.extend(choice.variants.iter().map(|variant| variant.shape));
            }
            _ => {}
        }
    }
    found
}
