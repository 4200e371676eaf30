use std::fmt;

use crate::reflect::model::Model;
use crate::reflect::not_loaded::NotLoaded;
use crate::reflect::{Optional, Shape, Slot, View};

/// A relation or a large field, which a shallow load leaves out. Not loaded differs from empty.
#[derive(Clone)]
pub struct Deferred<T>(Result<T, NotLoaded>);

impl<T> Deferred<T> {
    /// A loaded value.
    pub const fn new(value: T) -> Self {
        Self(Ok(value))
    }

    /// The value, or an error that names the field and why it was left out.
    pub fn get(&self) -> Result<&T, NotLoaded> {
        self.0.as_ref().map_err(|why| *why)
    }

    /// The value, to change it.
    pub fn get_mut(&mut self) -> Result<&mut T, NotLoaded> {
        self.0.as_mut().map_err(|why| *why)
    }

    /// Whether the value is there.
    pub fn is_loaded(&self) -> bool {
        self.0.is_ok()
    }
}

impl<T: Default> Default for Deferred<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Deferred<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: Eq> Eq for Deferred<T> {}

impl<T: PartialEq> PartialEq for Deferred<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get().ok() == other.get().ok()
    }
}

impl<T: fmt::Debug> fmt::Debug for Deferred<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ok(value) => value.fmt(f),
            Err(_) => f.write_str("<not loaded>"),
        }
    }
}

impl<T: Model> Model for Deferred<T> {
    const SHAPE: Shape = match T::SHAPE {
        Shape::Deferred(_) => panic!("a Deferred cannot hold a Deferred"),
        _ => Shape::Deferred(&T::SHAPE),
    };
    const PARTS: &'static [crate::reflect::Part] = T::PARTS;
    type Inner = T::Inner;

    fn blank() -> Self {
        Self(Err(NotLoaded::UNEXPLAINED))
    }

    fn view(&self) -> View<'_> {
        self.0.as_ref().map_or(View::Unloaded, T::view)
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Deferred(self)
    }
}

impl<T: Model> Optional for Deferred<T> {
    fn clear(&mut self) {
        *self = Self::blank();
    }

    fn fill(&mut self) -> Slot<'_> {
        if self.0.is_err() {
            self.0 = Ok(T::blank());
        }
        self.present().unwrap_or(Slot::Unit)
    }

    fn present(&mut self) -> Option<Slot<'_>> {
        self.0.as_mut().ok().map(T::slot)
    }

    fn explain(&mut self, why: NotLoaded) {
        if let Err(known) = &mut self.0 {
            *known = why;
        }
    }
}
