//! What is cached, and whether it is still good.
//!
//! A commit does not hunt for entries. It advances a clock and stamps what it changed. An entry
//! bears the clock's reading from before its transaction began, and is good while nothing that it
//! depends on has a later stamp. So a slow reader cannot bring back what a newer commit replaced.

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
use super::entry::{Entry, Key, Moment, Rows};

/// Ids that share a stamp evict each other, which costs a read and no more.
const ROW_STAMPS: usize = 4096;
/// Past this many rows a commit evicts everything, which keeps its notification under 8,000 bytes.
const MAX_CHANGES: usize = 150;

pub(crate) struct Shelf {
    /// The types that are kept, and those that their relations lead to.
    kinds: Vec<Watched>,
    rows: Box<[AtomicU64]>,
    everything: AtomicU64,
    clock: AtomicU64,
    suspended: AtomicBool,
    time_limit: Duration,
    /// Tells this server's notifications from those of others.
    origin: u64,
    pub(super) entries: quick_cache::sync::Cache<Key, Arc<Entry>, Rows, RandomState>,
}

struct Watched {
    record: &'static Record,
    /// What servers know the type by, whatever order their wiring lists it in.
    tag: u32,
    kept: bool,
    /// The kinds that an entity of this one can hold, or be filtered through.
    related: Vec<usize>,
    changed: AtomicU64,
}

/// What a transaction changed, as far as the cache cares.
#[derive(Default)]
pub(crate) struct Changes {
    /// Each a kind and an id, which is 0 for a new row.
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

impl Shelf {
    pub fn new(cache: &Cache) -> Self {
        let kept: Vec<_> = cache.kept.iter().map(|record| record.get()).collect();
        let mut records = kept.clone();
        records.extend(kept.iter().flat_map(|record| related(record)));
        records.sort_by_key(|record| record.type_id);
        records.dedup_by_key(|record| record.type_id);
        let position = |of: &Record| records.iter().position(|known| known.type_id == of.type_id);
        let watch = |&record: &&'static Record| Watched {
            record,
            tag: record.name.bytes().fold(0, |tag: u32, b| tag.wrapping_mul(31) ^ u32::from(b)),
            kept: kept.iter().any(|kept| kept.type_id == record.type_id),
            related: related(record).into_iter().filter_map(position).collect(),
            changed: AtomicU64::new(0),
        };
        let (capacity, hasher) = (cache.capacity.max(1), RandomState::new());
        // One shard: each takes no entry heavier than its share of the capacity.
        let mut options = OptionsBuilder::new();
        options.shards(1).estimated_items_capacity(capacity.min(10_000));
        let entries = match options.weight_capacity(capacity as u64).build() {
            Ok(options) => quick_cache::sync::Cache::with_options(
                options,
                Rows,
                hasher,
                DefaultLifecycle::default(),
            ),
            Err(_) => {
                quick_cache::sync::Cache::with(1, 0, Rows, hasher, DefaultLifecycle::default())
            }
        };
        Self {
            kinds: records.iter().map(watch).collect(),
            rows: (0..ROW_STAMPS).map(|_| AtomicU64::new(0)).collect(),
            everything: AtomicU64::new(0),
            clock: AtomicU64::new(0),
            suspended: AtomicBool::new(false),
            time_limit: cache.time_limit,
            origin: fastrand::u64(..),
            entries,
        }
    }

    pub fn moment(&self, now: Instant) -> Moment {
        Moment { clock: self.clock.load(SeqCst), at: now }
    }

    fn kind(&self, record: &Record) -> Option<usize> {
        self.kinds.iter().position(|kind| kind.record.type_id == record.type_id)
    }

    pub(super) fn kept_kind(&self, record: &Record) -> Option<usize> {
        self.kind(record).filter(|&kind| self.kinds[kind].kept)
    }

    fn row(&self, kind: usize, id: i64) -> &AtomicU64 {
        &self.rows[(id as usize).wrapping_add(kind * 1021) % ROW_STAMPS]
    }

    /// Whether what was read at `as_of` still holds: one entity if there is an `id`, else a list.
    pub(super) fn is_good(&self, kind: usize, id: Option<i64>, as_of: Moment) -> bool {
        let own = id.map_or(&self.kinds[kind].changed, |id| self.row(kind, id));
        let related = self.kinds[kind].related.iter().map(|&other| &self.kinds[other].changed);
        !self.suspended.load(SeqCst)
            && related.chain([own, &self.everything]).all(|stamp| stamp.load(SeqCst) <= as_of.clock)
            && as_of.at.elapsed() < self.time_limit
    }

    pub fn note(&self, changes: &mut Changes, record: &Record, id: Option<i64>) {
        self.kind(record).into_iter().for_each(|kind| changes.add((kind, id.unwrap_or(0))));
    }

    /// To be called after the commit, and before anyone is told of it.
    pub fn evict(&self, changes: &Changes) {
        if changes.is_empty() {
            return;
        }
        let now = self.clock.fetch_add(1, SeqCst) + 1;
        if changes.everything {
            self.everything.fetch_max(now, SeqCst);
        }
        for &(kind, id) in &changes.rows {
            self.kinds[kind].changed.fetch_max(now, SeqCst);
            self.row(kind, id).fetch_max(now, SeqCst);
        }
    }

    #[cfg(feature = "sql")]
    pub fn evict_everything(&self) {
        self.evict(&Changes { rows: BTreeSet::new(), everything: true });
    }

    /// The notification for other servers: the origin, then `tag:id` for each row, or `*`. It has
    /// no character that needs quoting.
    pub fn news(&self, changes: &Changes) -> Option<String> {
        let row = |&(kind, id): &(usize, i64)| format!(" {}:{id}", self.kinds[kind].tag);
        let rows = if changes.everything {
            " *".into()
        } else {
            changes.rows.iter().map(row).collect::<String>()
        };
        (!changes.is_empty()).then(|| format!("{}{rows}", self.origin))
    }
}

#[cfg(feature = "postgres")]
impl Shelf {
    /// Takes in [`news`](Self::news). What cannot be read evicts everything.
    pub fn hear(&self, news: &str) {
        let (origin, rows) = news.split_once(' ').unwrap_or_default();
        if origin.parse() == Ok(self.origin) {
            return;
        }
        let mut changes = Changes::default();
        for row in rows.split(' ') {
            let read = |(tag, id): (&str, &str)| Some((tag.parse::<u32>().ok()?, id.parse().ok()?));
            let Some((tag, id)) = row.split_once(':').and_then(read) else {
                return self.evict_everything();
            };
            let kinds = (0..self.kinds.len()).filter(|&kind| self.kinds[kind].tag == tag);
            kinds.for_each(|kind| changes.add((kind, id)));
        }
        self.evict(&changes);
    }

    pub fn suspend(&self) {
        self.suspended.store(true, SeqCst);
    }

    /// Anything may have changed unheard in the meantime.
    pub fn resume(&self) {
        self.evict_everything();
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
