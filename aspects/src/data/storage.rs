//! What a store implements. Business code uses a [`Repository`](crate::Repository) instead.

use crate::data::load_level::LoadLevel;
use crate::fault::{Fault, FaultKind};
use crate::model::query::{Filter, Group, Grouping, Sort};
use crate::model::reflect::{Described, Object, Record, Value};

/// Keeps entities of any type, in the transaction of the current flow.
///
/// The methods block: the transaction aspect runs a whole call on the thread that holds its
/// connection. A write that fails must leave nothing of itself behind, or else it
/// marks the transaction rollback-only.
pub trait Storage: Send + Sync + 'static {
    /// A number that is the same for all handles on one store, and tells it from the others.
    fn identity(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// Whether it computes and keeps each entity's [`Record::derived`] values, and so enforces
    /// `unique(ignore_case)`. If not, a repository refuses to write an entity that has any.
    fn keeps_derived_values(&self) -> bool {
        false
    }

    /// Gives an edited entity's values the form in which they will be read back, such as times
    /// rounded to the store's precision. [`insert`](Self::insert) does the same for a new one.
    fn normalize(&self, _entity: &mut dyn Object) {}

    /// The entity with this id, loaded to `level`.
    fn get(
        &self,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault>;

    /// The entities that `select` describes, in its order.
    fn select(&self, select: &Select<'_>) -> Result<Vec<Row>, Fault>;

    /// The ids of all the entities that `select` describes, in its order. It has no cursor, offset
    /// or limit. Override this if the store can do it without holding every entity at once.
    fn ids(&self, select: &Select<'_>) -> Result<Vec<i64>, Fault> {
        let rows = self.select(select)?;
        Ok(rows.iter().filter_map(|row| Some(row.entity.identity()?.0)).collect())
    }

    /// How many entities pass all of `filters`.
    fn count(&self, entity: Described<Record>, filters: &[Filter]) -> Result<u64, Fault>;

    /// The groups of `at_least` or more entities that pass `filters` and share the keys `by`, in
    /// no particular order.
    fn groups(
        &self,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault>;

    /// Stores new entities of one type, with their owned parts and links, and gives each its id
    /// and version 1.
    fn insert(&self, entities: &mut [&mut dyn Object]) -> Result<(), Fault>;

    /// Writes `after`'s version and what differs from `before`, leaving alone what `after` has not
    /// loaded. Fails with a conflict unless the stored version is `before`'s.
    fn update(&self, before: &dyn Object, after: &dyn Object) -> Result<(), Fault>;

    /// Removes the entity with its owned parts and its links. Fails with a conflict unless the
    /// stored version is the entity's, and as dangling if another entity refers to it.
    fn delete(&self, entity: &dyn Object) -> Result<(), Fault>;
}

/// Refuses to write an entity whose keys the store would silently not enforce.
pub(crate) fn check_capabilities(storage: &dyn Storage, entity: &Record) -> Result<(), Fault> {
    if entity.derived.is_empty() || storage.keeps_derived_values() {
        return Ok(());
    }
    let message =
        format!("This store cannot keep the `unique(ignore_case)` key of {}.", entity.name);
    Err(Fault::new(FaultKind::Unsupported, message))
}

/// Which entities to read.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Select<'a> {
    /// Their type.
    pub entity: Described<Record>,
    /// They pass all of these.
    pub filters: &'a [Filter],
    /// The order, which ends with the id.
    pub order: &'a [Sort],
    /// Only rows after the one with these keys, one for each of `order`.
    pub after: Option<&'a [Value]>,
    /// How many rows to skip. At most `i64::MAX`.
    pub offset: u64,
    /// The most rows to return.
    pub limit: Option<u32>,
    /// How much of each to load.
    pub level: &'a LoadLevel,
    /// The positions of the only fields that will be read. The others may be left blank.
    pub only: Option<&'a [usize]>,
    /// Whether each [`Row`] must carry its sort keys.
    pub keys: bool,
}

/// One entity that was read.
pub struct Row {
    /// The entity.
    pub entity: Box<dyn Object>,
    /// Its value for each sort, if they were asked for.
    pub keys: Vec<Value>,
}
