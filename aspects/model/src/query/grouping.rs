use std::fmt;
use std::marker::PhantomData;

use jiff::Timestamp;

use super::property::Property;
use crate::reflect::model::Model;
use crate::reflect::{Path, Value};

/// What rows are grouped by. Paths stay inside the entity: no lists, no relations. A row whose
/// value is absent has the key `Null`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Grouping {
    /// The value itself.
    Value(Path),
    /// A text after [`fold`](super::fold).
    Folded(Path),
    /// How many of these ascending instants a time is at or after, as an integer.
    Period(Path, Vec<Timestamp>),
    /// How many of these ascending numbers of seconds have passed from the first time to the
    /// second, as an integer.
    Elapsed(Path, Path, Vec<i64>),
}

impl Grouping {
    pub(crate) fn typed<T>(self) -> GroupBy<T> {
        GroupBy(self, PhantomData)
    }
}

/// A [`Grouping`] of `T`s, made from a [`Property`].
pub struct GroupBy<T>(Grouping, PhantomData<fn() -> T>);

impl<T> Clone for GroupBy<T> {
    fn clone(&self) -> Self {
        self.0.clone().typed()
    }
}

impl<T> fmt::Debug for GroupBy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T> From<GroupBy<T>> for Grouping {
    fn from(typed: GroupBy<T>) -> Self {
        typed.0
    }
}

impl<T, V: Model> Property<T, V> {
    /// Groups rows by this value.
    pub fn group(self) -> GroupBy<T> {
        Grouping::Value(self.path().clone()).typed()
    }
}

impl<T, V: Model<Inner = String>> Property<T, V> {
    /// Groups rows by this text, ignoring case.
    pub fn group_ignoring_case(self) -> GroupBy<T> {
        Grouping::Folded(self.path().clone()).typed()
    }
}

impl<T, V: Model<Inner = Timestamp>> Property<T, V> {
    /// Groups rows by how many of the ascending `starts` this time is at or after.
    pub fn group_by_period(self, starts: Vec<Timestamp>) -> GroupBy<T> {
        Grouping::Period(self.path().clone(), starts).typed()
    }

    /// Groups rows by how many of the ascending `seconds` passed from this time until `end`.
    pub fn group_by_time_until<U: Model<Inner = Timestamp>>(
        self,
        end: Property<T, U>,
        seconds: Vec<i64>,
    ) -> GroupBy<T> {
        Grouping::Elapsed(self.path().clone(), end.path().clone(), seconds).typed()
    }
}

/// The rows that share their keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// One key for each grouping.
    pub keys: Vec<Value>,
    /// How many rows.
    pub count: u64,
}

impl Group {
    /// A group of `count` rows.
    pub fn new(keys: Vec<Value>, count: u64) -> Self {
        Self { keys, count }
    }

    /// The key at this position, unless it is absent or no `K`.
    pub fn key<K: Model>(&self, at: usize) -> Option<K> {
        let mut key = K::blank();
        key.slot().assign(self.keys.get(at)?.view()).ok().map(|()| key)
    }
}
