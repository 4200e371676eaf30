use std::any::Any;

use jiff::Timestamp;
use jiff::civil::Date;

use super::not_loaded::NotLoaded;
use super::query::Query;
use super::view::{Choice, Fields, List, View};

/// A value of any model, borrowed for writing.
#[non_exhaustive]
pub enum Slot<'a> {
    /// `()`.
    Unit,
    /// A `bool`.
    Bool(&'a mut bool),
    /// Any integer.
    Int(&'a mut dyn IntSlot),
    /// An `f32`.
    F32(&'a mut f32),
    /// An `f64`.
    F64(&'a mut f64),
    /// Text, secret or not.
    Text(&'a mut String),
    /// Bytes.
    Bytes(&'a mut Vec<u8>),
    /// An instant.
    Time(&'a mut Timestamp),
    /// A calendar day.
    Date(&'a mut Date),
    /// An id.
    Id(&'a mut i64),
    /// An `Option`.
    Option(&'a mut dyn Optional),
    /// A `Deferred`.
    Deferred(&'a mut dyn Optional),
    /// A list.
    List(&'a mut dyn ListMut),
    /// A map.
    Map(&'a mut dyn MapMut),
    /// A record.
    Record(&'a mut dyn Object),
    /// An enum.
    Enum(&'a mut dyn ChoiceMut),
    /// A relation.
    Ref(&'a mut dyn Link),
    /// Criteria.
    Criteria(&'a mut Query),
}

/// A value does not fit where it was to go. The text is a sentence for a person.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Mismatch(pub(crate) String);

/// An integer of any width.
pub trait IntSlot {
    /// Stores `value` if it is in range.
    fn set(&mut self, value: i128) -> Result<(), Mismatch>;
}

/// Something that may hold a value.
pub trait Optional {
    /// Drops the value.
    fn clear(&mut self);
    /// The value, made blank first if there was none.
    fn fill(&mut self) -> Slot<'_>;
    /// The value, if there is one.
    fn present(&mut self) -> Option<Slot<'_>>;

    #[doc(hidden)]
    fn explain(&mut self, _why: NotLoaded) {}
}

/// A relation: an id, and as an [`Optional`] the entity it leads to.
pub trait Link: Optional {
    /// The id.
    fn id_mut(&mut self) -> &mut i64;
}

/// A list that can be changed.
pub trait ListMut: List {
    /// Drops every value.
    fn clear(&mut self);
    /// Appends a blank value.
    fn push(&mut self) -> Slot<'_>;
    /// The value at this position, which must be below `len`.
    fn slot(&mut self, at: usize) -> Slot<'_>;
}

/// A map that can be changed.
pub trait MapMut {
    /// Drops every entry.
    fn clear(&mut self);
    /// Puts a blank value under `key`.
    fn insert(&mut self, key: String) -> Slot<'_>;
    /// The keys, in any order.
    fn keys(&self) -> Vec<String>;
    /// The value under `key`, made blank first if there was none.
    fn entry(&mut self, key: &str) -> Slot<'_>;
}

/// A record that can be changed.
pub trait Object: Fields {
    /// The field at this position.
    fn field_mut(&mut self, at: usize) -> Slot<'_>;
    /// A copy.
    fn boxed_clone(&self) -> Box<dyn Object>;

    /// As `field_mut`, but it may fill an `Option` and give what is inside, which saves a call.
    #[doc(hidden)]
    fn field_to_fill(&mut self, at: usize) -> Slot<'_> {
        self.field_mut(at)
    }
}

impl dyn Object {
    /// The id and version, if this is an entity.
    pub fn identity(&self) -> Option<(i64, u32)> {
        (self as &dyn Fields).identity()
    }

    /// Sets the id and version, if this is an entity.
    pub fn set_identity(&mut self, id: i64, version: u32) {
        if let Some((id_at, version_at)) = self.record().identity() {
            // The derive has checked both types.
            let _ = self.field_mut(id_at).assign(View::Id(id));
            let _ = self.field_mut(version_at).assign(View::Int(version.into()));
        }
    }

    /// The typed value, if it is a `T`.
    pub fn downcast<T: Object>(self: Box<Self>) -> Option<T> {
        (self as Box<dyn Any>).downcast().ok().map(|typed| *typed)
    }

    /// The object as a `T`, if it is one.
    pub fn downcast_ref<T: Object>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }

    /// The object as a `T`, if it is one, to change it.
    pub fn downcast_mut<T: Object>(&mut self) -> Option<&mut T> {
        (self as &mut dyn Any).downcast_mut()
    }
}

/// An enum that can be changed.
pub trait ChoiceMut: Choice {
    /// Becomes the variant at this position, with blank data, unless it is that variant already.
    fn select(&mut self, at: usize);
    /// The variant's data.
    fn payload_mut(&mut self) -> Slot<'_>;
}

impl<'a> Slot<'a> {
    /// The slot inside any `Option` and `Deferred`, which are filled on the way.
    pub fn filled(self) -> Slot<'a> {
        match self {
            Slot::Option(inner) | Slot::Deferred(inner) => inner.fill().filled(),
            other => other,
        }
    }

    /// Stores a copy of `value`. After an error, part of it may have been stored.
    pub fn assign(self, value: View<'_>) -> Result<(), Mismatch> {
        match (self, value) {
            (Slot::Option(inner), View::Null) | (Slot::Deferred(inner), View::Unloaded) => {
                inner.clear()
            }
            (Slot::Option(inner) | Slot::Deferred(inner), value) => inner.fill().assign(value)?,
            (Slot::Unit, View::Unit) => {}
            (Slot::Bool(slot), View::Bool(value)) => *slot = value,
            (Slot::Int(slot), View::Int(value)) => slot.set(value)?,
            (Slot::F32(slot), View::Float(value)) => *slot = value as f32,
            (Slot::F32(slot), View::Int(value)) => *slot = value as f32,
            (Slot::F64(slot), View::Float(value)) => *slot = value,
            (Slot::F64(slot), View::Int(value)) => *slot = value as f64,
            (Slot::Text(slot), View::Text(value) | View::Secret(value)) => value.clone_into(slot),
            (Slot::Bytes(slot), View::Bytes(value)) => value.clone_into(slot),
            (Slot::Time(slot), View::Time(value)) => *slot = value,
            (Slot::Date(slot), View::Date(value)) => *slot = value,
            (Slot::Id(slot), View::Id(id) | View::Ref(id, _)) => *slot = id,
            (Slot::Criteria(slot), View::Criteria(query)) => slot.clone_from(query),
            (Slot::Ref(link), View::Id(id) | View::Ref(id, None)) => {
                *link.id_mut() = id;
                link.clear();
            }
            (Slot::Ref(link), View::Ref(id, Some(target))) => {
                *link.id_mut() = id;
                link.fill().assign(View::Record(target))?;
            }
            (Slot::List(list), View::List(values)) => {
                list.clear();
                values.items().try_for_each(|item| list.push().assign(item))?;
            }
            (Slot::Map(map), View::Map(values)) => {
                map.clear();
                for (key, value) in values.entries() {
                    map.insert(key.to_owned()).assign(value)?;
                }
            }
            (Slot::Record(object), View::Record(values))
                if object.record().type_id == values.record().type_id =>
            {
                for at in 0..values.record().fields.len() {
                    object.field_mut(at).assign(values.field(at))?;
                }
            }
            (Slot::Enum(choice), View::Enum(value))
                if choice.enumeration().type_id == value.enumeration().type_id =>
            {
                choice.select(value.selected());
                choice.payload_mut().assign(value.payload())?;
            }
            (_, View::Null) => return Err(Mismatch("A value is required.".to_owned())),
            _ => return Err(Mismatch("The value is of the wrong type.".to_owned())),
        }
        Ok(())
    }
}
