//! The settings of a cache.

use std::time::Duration;

use tower_aspects::model::Entity;
use tower_aspects::model::reflect::{Described, Record};

/// What a store's cache keeps. Give it to [`StoreBuilder::cache`](crate::StoreBuilder::cache), the
/// same on every server, and choose the queries that read it with [`Cached`](crate::Cached).
#[derive(Clone, Debug)]
#[must_use]
pub struct Cache {
    pub(super) cached: Vec<Described<Record>>,
    pub(super) capacity: usize,
    pub(super) time_limit: Duration,
}

impl Default for Cache {
    fn default() -> Self {
        Self::new()
    }
}

impl Cache {
    /// An empty configuration. Add types of entity with [`keep`](Self::keep).
    pub fn new() -> Self {
        Self { cached: Vec::new(), capacity: 10_000, time_limit: Duration::from_secs(60) }
    }

    /// Keeps the entities of type `T`, and lists and counts of them.
    pub fn keep<T: Entity>(mut self) -> Self {
        self.cached.push(T::RECORD);
        self
    }

    /// The most entities kept, each row of a list counting as one; 10,000 by default.
    pub fn capacity(mut self, entities: usize) -> Self {
        self.capacity = entities;
        self
    }

    /// How long an entry is kept; a minute by default. This bounds how stale an answer can be after
    /// a change that the cache is not told of, such as one made in `psql`.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }
}
