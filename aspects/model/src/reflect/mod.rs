//! Reading and writing any model without naming its type.
//!
//! A [`Shape`] describes a type, a [`View`] borrows a value, a [`Slot`] borrows it for writing and
//! a [`Value`] owns a copy. They have the same cases. A later release may add one, so a codec or a
//! store should refuse a shape that it does not know.

// The types here refer to each other: a field has facets, a facet has a value, and a value can be
// a query. So the descriptions of facets and queries live here too, and the code that evaluates or
// parses them is in `facet` and `query`, which re-export them.

pub(crate) mod containers;
pub(crate) mod custom_facet;
pub(crate) mod derived;
pub(crate) mod facet;
pub(crate) mod facet_kind;
pub(crate) mod id;
pub(crate) mod lookup;
pub(crate) mod model;
pub(crate) mod not_loaded;
mod part;
mod path;
pub(crate) mod pattern;
pub(crate) mod query;
mod record;
mod scalars;
mod shape;
mod slot;
mod text;
mod value;
mod view;

pub use derived::Derived;
pub use lookup::{get, set};
#[doc(hidden)]
pub use part::Part;
pub use path::{Path, Segment, UnknownField};
pub use record::{Enumeration, Field, Queryable, Record, Role, Variant};
pub use shape::{Described, IntKind, Shape};
pub use slot::{ChoiceMut, IntSlot, Link, ListMut, MapMut, Mismatch, Object, Optional, Slot};
pub use value::{ChoiceValue, RecordValue, Value};
pub use view::{Choice, Fields, List, Map, View};
