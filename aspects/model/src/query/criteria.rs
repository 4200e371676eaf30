use std::fmt;
use std::marker::PhantomData;

use jiff::tz::TimeZone;

use crate::reflect::model::{Entity, Model};
use crate::reflect::query::{Filter, Position, Query, QueryError, Sort};
use crate::reflect::{Shape, Slot, View};

/// Which entities of type `T` are wanted, in what order, and which page of them.
///
/// Filters are joined by AND and cannot be taken away, so one that business code adds holds
/// whatever the caller sent.
pub struct Criteria<T>(Query, PhantomData<fn() -> T>);

impl<T> Criteria<T> {
    /// Matches everything.
    pub fn new() -> Self {
        Self(Query::default(), PhantomData)
    }

    /// Also requires `condition`.
    #[must_use]
    pub fn and(mut self, condition: Condition<T>) -> Self {
        self.0.filters.push(condition.0);
        self
    }

    /// Sorts by `order` where the earlier sorts tie.
    #[must_use]
    pub fn sort(mut self, order: Order<T>) -> Self {
        self.0.sorts.push(order.0);
        self
    }

    /// Asks for this many rows in a page.
    #[must_use]
    pub fn page_size(mut self, size: u32) -> Self {
        self.0.size = Some(size);
        self
    }

    /// Asks for the page with this number, from 0.
    #[must_use]
    pub fn page_number(mut self, number: u64) -> Self {
        self.0.position = Position::Number(number);
        self
    }

    /// Asks for the page that a `next_cursor` leads to. An empty cursor gives the first page
    /// without counting the matches.
    #[must_use]
    pub fn cursor(mut self, cursor: impl Into<String>) -> Self {
        self.0.position = Position::Cursor(cursor.into());
        self
    }

    /// The untyped form.
    pub fn query(&self) -> &Query {
        &self.0
    }
}

impl<T: Entity> Criteria<T> {
    /// Reads a caller's query string, as [`Query::parse`] does.
    pub fn parse(text: &str, zone: &TimeZone) -> Result<Self, QueryError> {
        Query::parse(T::RECORD, text, zone).map(|query| Self(query, PhantomData))
    }

    /// Reads a caller's pairs, as [`Query::read`] does.
    pub fn read(
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
        zone: &TimeZone,
    ) -> Result<Self, QueryError> {
        Query::read(T::RECORD, pairs, zone).map(|query| Self(query, PhantomData))
    }

    /// The query string that [`parse`](Self::parse) takes for these criteria, as for a link.
    pub fn print(&self) -> Result<String, QueryError> {
        self.0.print(T::RECORD)
    }
}

impl<T> Default for Criteria<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Clone for Criteria<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T> PartialEq for Criteria<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> fmt::Debug for Criteria<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T> From<Condition<T>> for Criteria<T> {
    fn from(condition: Condition<T>) -> Self {
        Self::new().and(condition)
    }
}

impl<T: Entity> Model for Criteria<T> {
    const SHAPE: Shape = Shape::Criteria(T::RECORD);
    type Inner = Self;

    fn blank() -> Self {
        Self::new()
    }

    fn view(&self) -> View<'_> {
        View::Criteria(&self.0)
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Criteria(&mut self.0)
    }
}

/// A condition on a `T`, made from a [`Property`](crate::Property).
pub struct Condition<T>(Filter, PhantomData<fn() -> T>);

impl<T> Condition<T> {
    pub(crate) fn new(filter: Filter) -> Self {
        Self(filter, PhantomData)
    }

    /// Holds when this or `other` does.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        let mut choices = match self.0 {
            Filter::Any(choices) => choices,
            only => vec![only],
        };
        choices.push(other.0);
        Self::new(Filter::Any(choices))
    }

    /// Criteria that require both this and `other`.
    pub fn and(self, other: Self) -> Criteria<T> {
        Criteria::from(self).and(other)
    }
}

/// An order of `T`s, made from a [`Property`](crate::Property).
pub struct Order<T>(Sort, PhantomData<fn() -> T>);

impl<T> Order<T> {
    /// The other direction. Absent values still go last.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        self.0.descending = !self.0.descending;
        self
    }

    pub(crate) fn new(sort: Sort) -> Self {
        Self(sort, PhantomData)
    }
}

impl<T> Clone for Condition<T> {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl<T> Clone for Order<T> {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl<T> fmt::Debug for Condition<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T> fmt::Debug for Order<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
