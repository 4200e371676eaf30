use std::fmt;

use crate::deferred::Deferred;
use crate::reflect::id::Id;
use crate::reflect::model::{Entity, Model};
use crate::reflect::not_loaded::NotLoaded;
use crate::reflect::{Fields, Link, Optional, Shape, Slot, View};

/// A many-to-many relation. Saving it stores the links, never the entities at their ends.
pub type Many<T> = Deferred<Vec<Ref<T>>>;

/// A list of parts that live and die with their owner, in order.
pub type Owned<T> = Deferred<Vec<T>>;

/// A to-one relation: always an id, and the entity too if the load level reached it.
#[derive(Clone)]
pub struct Ref<T> {
    id: Id<T>,
    target: Deferred<Box<T>>,
}

impl<T: Entity> Ref<T> {
    /// The id of the related entity.
    pub fn id(&self) -> Id<T> {
        self.id
    }

    /// The related entity, or an error that names the relation and why it was left out.
    pub fn get(&self) -> Result<&T, NotLoaded> {
        self.target.get().map(Box::as_ref)
    }
}

impl<T: Entity> From<Id<T>> for Ref<T> {
    fn from(id: Id<T>) -> Self {
        Self { id, target: Deferred::blank() }
    }
}

impl<T: Entity> From<&T> for Ref<T> {
    fn from(entity: &T) -> Self {
        Self { id: entity.id(), target: Box::new(entity.clone()).into() }
    }
}

impl<T> Eq for Ref<T> {}

/// Equal when they lead to the same entity, loaded or not.
impl<T> PartialEq for Ref<T> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<T> fmt::Debug for Ref<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(f)
    }
}

impl<T: Entity> Model for Ref<T> {
    const SHAPE: Shape = Shape::Ref(T::RECORD);
    type Inner = T;

    fn blank() -> Self {
        Id::UNSAVED.into()
    }

    fn view(&self) -> View<'_> {
        View::Ref(self.id.get(), self.get().ok().map(|target| target as &dyn Fields))
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Ref(self)
    }
}

impl<T: Entity> Optional for Ref<T> {
    fn clear(&mut self) {
        self.target.clear();
    }

    fn fill(&mut self) -> Slot<'_> {
        self.target.fill()
    }

    fn present(&mut self) -> Option<Slot<'_>> {
        self.target.present()
    }

    fn explain(&mut self, why: NotLoaded) {
        self.target.explain(why);
    }
}

impl<T: Entity> Link for Ref<T> {
    fn id_mut(&mut self) -> &mut i64 {
        &mut self.id.0
    }
}
