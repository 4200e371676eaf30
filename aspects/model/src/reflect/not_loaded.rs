//! The error for reading what a load level left out.

use std::fmt;

use super::record::Record;
use super::shape::Shape;
use super::slot::{Optional, Slot};

/// Something was read that the call's load level left out.
#[derive(Clone, Copy, Debug)]
pub struct NotLoaded(Option<(&'static Record, usize, &'static str)>);

impl NotLoaded {
    pub(crate) const UNEXPLAINED: Self = Self(None);

    /// Marks each unloaded value under `slot` with its field and with `cause`, which is what chose
    /// the load level, for the error message.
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
