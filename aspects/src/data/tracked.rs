use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::data::storage::Storage;
use crate::data::unit_of_work::UnitOfWork;
use crate::fault::Fault;
use crate::flow;
use crate::join_point::Kind;
use crate::model::reflect::{Shape, Slot, View};
use crate::model::{Change, Entity, Model};

/// An entity that can be changed only through [`edit`](Self::edit), so that no change goes unsaved.
#[derive(Clone)]
pub struct Tracked<T> {
    entity: T,
    storage: Option<Arc<dyn Storage>>,
}

impl<T: Entity> Tracked<T> {
    /// Tracks an entity that a facade returned, for remote state sync.
    pub fn new(entity: T) -> Self {
        Self { entity, storage: None }
    }

    pub(crate) fn stored(entity: T, storage: &Arc<dyn Storage>) -> Self {
        Self { entity, storage: Some(storage.clone()) }
    }

    /// Opens the entity for change. When the guard is dropped the edit joins the call's others, and
    /// the entity shows the version that it will be saved under.
    ///
    /// # Panics
    ///
    /// In a query, and where no state sync aspect would save the edit.
    #[track_caller]
    pub fn edit(&mut self) -> Editing<'_, T> {
        let unit = open_unit_of_work(T::RECORD.name);
        Editing { before: Some(Box::new(self.entity.clone())), tracked: self, unit }
    }

    /// Applies a change from outside, if its version is current and its fields are editable.
    ///
    /// # Panics
    ///
    /// As [`edit`](Self::edit).
    #[track_caller]
    pub fn apply(&mut self, change: &Change<T>) -> Result<(), Fault> {
        Ok(change.apply(&mut self.edit())?)
    }

    /// The entity, no longer tracked. Edits made so far are still saved.
    pub fn into_inner(self) -> T {
        self.entity
    }
}

#[track_caller]
fn open_unit_of_work(entity: &str) -> UnitOfWork {
    let point = flow::join_point();
    let caller = || point.map_or("code outside any woven call".to_owned(), ToString::to_string);
    assert!(
        point.is_none_or(|point| point.kind() != Kind::Query),
        "{} is a query, and edited a {entity}",
        caller()
    );
    match flow::get::<UnitOfWork>().filter(UnitOfWork::is_open) {
        Some(unit) => unit,
        None => panic!(
            "{} edited a {entity}, and no state sync aspect is woven there to save it",
            caller()
        ),
    }
}

impl<T> Deref for Tracked<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.entity
    }
}

impl<T: fmt::Debug> fmt::Debug for Tracked<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.entity.fmt(f)
    }
}

impl<T: Entity> Model for Tracked<T> {
    const SHAPE: Shape = T::SHAPE;
    type Inner = T;

    fn blank() -> Self {
        Self::new(T::blank())
    }

    fn view(&self) -> View<'_> {
        self.entity.view()
    }

    fn slot(&mut self) -> Slot<'_> {
        self.entity.slot()
    }
}

/// An edit under way. Queries see it once this guard is dropped.
pub struct Editing<'a, T: Entity> {
    tracked: &'a mut Tracked<T>,
    before: Option<Box<T>>,
    unit: UnitOfWork,
}

impl<T: Entity> Deref for Editing<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.tracked.entity
    }
}

impl<T: Entity> DerefMut for Editing<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.tracked.entity
    }
}

impl<T: Entity> Drop for Editing<'_, T> {
    fn drop(&mut self) {
        if let Some(before) = self.before.take().filter(|_| !std::thread::panicking()) {
            self.unit.record(before, &mut self.tracked.entity, self.tracked.storage.as_ref());
        }
    }
}
