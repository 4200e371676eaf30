use std::any::Any;
use std::cmp::Ordering;
use std::fmt;

use jiff::Timestamp;
use jiff::civil::Date;

use super::model::Model;
use super::query::Query;
use super::record::{Enumeration, Record, Variant};

/// A borrowed value of any model. `Some` and a loaded `Deferred` show as what they hold.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum View<'a> {
    /// `()`.
    Unit,
    /// `None`.
    Null,
    /// A `Deferred` that was not loaded.
    Unloaded,
    /// A `bool`.
    Bool(bool),
    /// Any integer.
    Int(i128),
    /// Any float.
    Float(f64),
    /// Text.
    Text(&'a str),
    /// Text that must not be shown.
    Secret(&'a str),
    /// Bytes.
    Bytes(&'a [u8]),
    /// An instant.
    Time(Timestamp),
    /// A calendar day.
    Date(Date),
    /// An id.
    Id(i64),
    /// A list.
    List(&'a dyn List),
    /// A map.
    Map(&'a dyn Map),
    /// A record.
    Record(&'a dyn Fields),
    /// An enum.
    Enum(&'a dyn Choice),
    /// A relation: the id, and the entity if it was loaded.
    Ref(i64, Option<&'a dyn Fields>),
    /// Criteria.
    Criteria(&'a Query),
}

impl<'a, T: Model> From<&'a T> for View<'a> {
    #[inline]
    fn from(model: &'a T) -> Self {
        model.view()
    }
}

/// A record's values.
pub trait Fields: Any + Send + Sync {
    /// The description.
    fn record(&self) -> &'static Record;
    /// The value of the field at this position.
    fn field(&self, at: usize) -> View<'_>;

    /// The fast path of validation: `true` proves the record valid, and `false` means that the full
    /// check must run.
    #[doc(hidden)]
    fn is_valid(&self) -> bool {
        false
    }
}

impl dyn Fields {
    /// The id and version, if this is an entity.
    pub fn identity(&self) -> Option<(i64, u32)> {
        let (id, version) = self.record().identity()?;
        match (self.field(id), self.field(version)) {
            (View::Id(id), View::Int(version)) => Some((id, u32::try_from(version).ok()?)),
            _ => None,
        }
    }
}

/// An enum's value.
pub trait Choice: Any + Send + Sync {
    /// The description.
    fn enumeration(&self) -> &'static Enumeration;
    /// The position of the variant.
    fn selected(&self) -> usize;
    /// The variant's data.
    fn payload(&self) -> View<'_>;

    /// The variant.
    fn variant(&self) -> &'static Variant {
        &self.enumeration().variants[self.selected()]
    }
}

/// A list's values.
pub trait List: Send + Sync {
    /// How many there are.
    fn len(&self) -> usize;
    /// The value at this position, which must be below `len`.
    fn item(&self, at: usize) -> View<'_>;

    /// Whether there are none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<'a> dyn List + 'a {
    /// The values, in order.
    pub fn items(&self) -> impl ExactSizeIterator<Item = View<'_>> {
        (0..self.len()).map(|at| self.item(at))
    }
}

/// A map's entries.
pub trait Map: Send + Sync {
    /// The entries, in the order of their keys.
    fn entries(&self) -> Vec<(&str, View<'_>)>;

    /// Whether every entry passes `test`, in any order.
    fn all(&self, test: &mut dyn FnMut(&str, View<'_>) -> bool) -> bool {
        self.entries().into_iter().all(|(key, value)| test(key, value))
    }
}

impl View<'_> {
    /// The order of two scalars of one kind: text by code point, variants in source order,
    /// relations by id. `None` for anything else, and for NaN.
    #[inline]
    pub fn compare(self, other: View<'_>) -> Option<Ordering> {
        match (self, other) {
            (View::Bool(a), View::Bool(b)) => Some(a.cmp(&b)),
            (View::Int(a), View::Int(b)) => Some(a.cmp(&b)),
            (View::Float(a), View::Float(b)) => a.partial_cmp(&b),
            (View::Int(a), View::Float(b)) => (a as f64).partial_cmp(&b),
            (View::Float(a), View::Int(b)) => a.partial_cmp(&(b as f64)),
            (View::Text(a) | View::Secret(a), View::Text(b) | View::Secret(b)) => Some(a.cmp(b)),
            (View::Bytes(a), View::Bytes(b)) => Some(a.cmp(b)),
            (View::Time(a), View::Time(b)) => Some(a.cmp(&b)),
            (View::Date(a), View::Date(b)) => Some(a.cmp(&b)),
            (View::Id(a) | View::Ref(a, _), View::Id(b) | View::Ref(b, _)) => Some(a.cmp(&b)),
            (View::Enum(a), View::Enum(b)) => Some(a.selected().cmp(&b.selected())),
            _ => None,
        }
    }
}

/// Equal in content. Relations are compared by id, and NaN equals NaN.
impl PartialEq for View<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (View::Unit, View::Unit)
            | (View::Null, View::Null)
            | (View::Unloaded, View::Unloaded) => true,
            (View::Float(a), View::Float(b)) => a == b || (a.is_nan() && b.is_nan()),
            (View::List(a), View::List(b)) => a.len() == b.len() && a.items().eq(b.items()),
            (View::Map(a), View::Map(b)) => a.entries() == b.entries(),
            (View::Record(a), View::Record(b)) => {
                a.record().type_id == b.record().type_id
                    && (0..a.record().fields.len()).all(|at| a.field(at) == b.field(at))
            }
            (View::Enum(a), View::Enum(b)) => {
                a.selected() == b.selected() && a.payload() == b.payload()
            }
            (View::Criteria(a), View::Criteria(b)) => a == b,
            (a, b) => a.compare(b) == Some(Ordering::Equal),
        }
    }
}

/// Safe for a log: secrets are withheld and text is escaped.
impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            View::Unit => f.write_str("()"),
            View::Null => f.write_str("null"),
            View::Unloaded => f.write_str("<not loaded>"),
            View::Secret(_) => f.write_str("<secret>"),
            View::Bool(value) => value.fmt(f),
            View::Int(value) => value.fmt(f),
            View::Float(value) => value.fmt(f),
            View::Text(value) => value.fmt(f),
            View::Bytes(value) => write!(f, "<{} bytes>", value.len()),
            View::Time(value) => value.fmt(f),
            View::Date(value) => value.fmt(f),
            View::Id(id) | View::Ref(id, _) => write!(f, "#{id}"),
            View::List(list) => f.debug_list().entries(list.items()).finish(),
            View::Map(map) => f.debug_map().entries(map.entries()).finish(),
            View::Record(fields) => {
                let mut shown = f.debug_struct(fields.record().name);
                for (at, field) in fields.record().fields.iter().enumerate() {
                    shown.field(field.name, &fields.field(at));
                }
                shown.finish()
            }
            View::Enum(choice) => match choice.payload() {
                View::Unit => f.write_str(choice.variant().name),
                payload => f.debug_tuple(choice.variant().name).field(&payload).finish(),
            },
            View::Criteria(query) => query.fmt(f),
        }
    }
}
