//! The object cache.

mod shelf;
mod visit;

use std::time::Duration;

use tower_aspects::flow::{self, FlowValue};
use tower_aspects::model::Entity;
use tower_aspects::model::reflect::{Described, Record};
use tower_aspects::{Advice, Call, Concern, JoinPoint, Kind, Next, Outcome, Profile, Target};

pub(crate) use self::shelf::{Changes, Moment, Shelf};
pub(crate) use self::visit::Visit;

/// What a store's cache keeps. Give it to [`StoreBuilder::cache`](crate::StoreBuilder::cache), the
/// same on every server, and choose the queries that read it with [`Cached`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Cache {
    kept: Vec<Described<Record>>,
    capacity: usize,
    time_limit: Duration,
}

impl Default for Cache {
    fn default() -> Self {
        Self::new()
    }
}

impl Cache {
    /// A cache that keeps no type of entity yet.
    pub fn new() -> Self {
        Self { kept: Vec::new(), capacity: 10_000, time_limit: Duration::from_secs(60) }
    }

    /// Keeps the entities of type `T`, and lists and counts of them.
    pub fn keep<T: Entity>(mut self) -> Self {
        self.kept.push(T::RECORD);
        self
    }

    /// The most entities kept, each row of a list counting as one; 10,000 by default.
    pub fn capacity(mut self, entities: usize) -> Self {
        self.capacity = entities;
        self
    }

    /// How long anything is kept; a minute by default. This bounds how stale an answer can be
    /// after a change that nobody announced, such as one made in `psql`.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }
}

/// Lets the queries under its pointcut read the store's [`Cache`].
///
/// The calls that they make do not inherit this, and a query that is part of a command reads the
/// store. On a store with no cache it does nothing. Never weave it on a query that decides who may do what.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cached;

/// The call that may read the cache.
#[derive(Clone)]
struct Allowed(&'static JoinPoint);

impl FlowValue for Allowed {
    const FOLLOWS_SPAWN: bool = false;
}

impl Allowed {
    fn here() -> bool {
        let here = |Self(point)| flow::join_point().is_none_or(|own| std::ptr::eq(own, point));
        flow::get().is_some_and(here)
    }
}

impl<T: Target> Advice<T> for Cached {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        flow::with(Allowed(call.join_point()), async { next.run(call).await }).await
    }

    fn profile(&self) -> Profile {
        Profile::new("Cached").inside(Concern::AUTHORIZATION)
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        match point.kind() {
            Kind::Query | Kind::Route => Ok(()),
            _ => Err("only a query may read the cache".to_owned()),
        }
    }
}
