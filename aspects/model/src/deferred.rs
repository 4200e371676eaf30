use std::fmt;

use crate::Model;
use crate::reflect::{Optional, Record, Shape, Slot, View};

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

/// Something was read that the call's load level left out.
#[derive(Clone, Copy, Debug)]
pub struct NotLoaded(Option<(&'static Record, usize, &'static str)>);

impl NotLoaded {
    pub(crate) const UNEXPLAINED: Self = Self(None);

    /// Records, in everything under `slot` that is not loaded, its field and what chose the level.
    #[doc(hidden)]
    pub fn explain(slot: Slot<'_>, cause: &'static str) {
        Self::UNEXPLAINED.mark(slot, cause);
    }

    fn mark(self, slot: Slot<'_>, cause: &'static str) {
        match slot {
            Slot::Option(inner) | Slot::Deferred(inner) => self.mark_optional(inner, cause),
            Slot::Ref(link) => self.mark_optional(link, cause),
            Slot::List(list) => (0..list.len()).for_each(|at| self.mark(list.slot(at), cause)),
            Slot::Enum(choice) => self.mark(choice.payload_mut(), cause),
            Slot::Record(object) => {
                let record = object.record();
                for (at, field) in record.fields.iter().enumerate() {
                    if may_be_partial(&field.shape) {
                        Self(Some((record, at, cause))).mark(object.field_mut(at), cause);
                    }
                }
            }
            _ => {}
        }
    }

    fn mark_optional(self, optional: &mut dyn Optional, cause: &'static str) {
        optional.explain(self);
        if let Some(inner) = optional.present() {
            self.mark(inner, cause);
        }
    }
}

/// Rules out scalars, which most fields are, without a call into the value.
fn may_be_partial(mut shape: &Shape) -> bool {
    while let Shape::Option(inner) | Shape::List(inner) = shape {
        shape = inner;
    }
    matches!(shape, Shape::Deferred(_) | Shape::Ref(_) | Shape::Record(_) | Shape::Enum(_))
}

impl fmt::Display for NotLoaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some((record, at, cause)) => {
                let field = record.fields[at].name;
                write!(
                    f,
                    "`{}.{field}` was not loaded: the load level was chosen by {cause}",
                    record.name
                )
            }
            None => f.write_str("a relation or deferred field was read that was not loaded"),
        }
    }
}

impl std::error::Error for NotLoaded {}
