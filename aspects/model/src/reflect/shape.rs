use std::any::TypeId;
use std::fmt;
use std::ops::Deref;

use super::record::{Enumeration, Record};

/// What a type is made of.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// `()`, or the payload of a variant without data.
    Unit,
    /// `bool`.
    Bool,
    /// An integer.
    Int(IntKind),
    /// `f32`.
    F32,
    /// `f64`.
    F64,
    /// `String`.
    Text,
    /// [`Secret`](crate::Secret).
    Secret,
    /// [`Bytes`](crate::Bytes).
    Bytes,
    /// An instant.
    Time,
    /// A calendar day.
    Date,
    /// The id of an entity.
    Id(Described<Record>),
    /// `Option`.
    Option(&'static Shape),
    /// [`Deferred`](crate::Deferred), and so [`Many`](crate::Many) and [`Owned`](crate::Owned).
    Deferred(&'static Shape),
    /// `Vec`.
    List(&'static Shape),
    /// A map with text keys.
    Map(&'static Shape),
    /// A struct, or the named fields of a variant.
    Record(Described<Record>),
    /// An enum.
    Enum(Described<Enumeration>),
    /// A relation to an entity.
    Ref(Described<Record>),
    /// [`Criteria`](crate::Criteria) over an entity.
    Criteria(Described<Record>),
}

impl Shape {
    /// The shape inside any `Option` and `Deferred`.
    pub const fn required(self) -> Self {
        match self {
            Self::Option(inner) | Self::Deferred(inner) => inner.required(),
            other => other,
        }
    }

    /// The shape inside any `Option`, `Deferred` and `Vec`.
    pub const fn inner(self) -> Self {
        match self {
            Self::Option(inner) | Self::Deferred(inner) | Self::List(inner) => inner.inner(),
            other => other,
        }
    }

    /// Whether a value of this shape can hold a [`Secret`](crate::Secret), at any depth.
    pub fn holds_secret(self) -> bool {
        self.reaches_secret(&mut Vec::new())
    }

    fn reaches_secret(self, seen: &mut Vec<(TypeId, &'static str)>) -> bool {
        let mut first = |key| !seen.contains(&key) && (seen.push(key), true).1;
        match self.inner() {
            Self::Secret => true,
            Self::Map(inner) => inner.reaches_secret(seen),
            Self::Record(record) | Self::Ref(record) => {
                first((record.type_id, record.name))
                    && record.fields.iter().any(|field| field.shape.reaches_secret(seen))
            }
            Self::Enum(choice) => {
                first((choice.type_id, choice.name))
                    && choice.variants.iter().any(|variant| variant.shape.reaches_secret(seen))
            }
            _ => false,
        }
    }
}

/// The width and sign of an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntKind {
    /// 8, 16, 32 or 64.
    pub bits: u32,
    /// Whether it can be negative.
    pub signed: bool,
}

impl IntKind {
    /// The smallest value.
    pub const fn min(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    /// The largest value.
    pub const fn max(self) -> i128 {
        (1 << (self.bits - self.signed as u32)) - 1
    }
}

/// A description that is looked up when it is needed, so that types can refer to each other.
pub struct Described<T: 'static>(fn() -> &'static T);

impl<T> Described<T> {
    #[doc(hidden)]
    pub const fn by(describe: fn() -> &'static T) -> Self {
        Self(describe)
    }

    /// The description.
    #[inline]
    pub fn get(self) -> &'static T {
        (self.0)()
    }
}

impl<T> Copy for Described<T> {}

impl<T> Clone for Described<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Deref for Described<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.get()
    }
}

impl<T: fmt::Debug> fmt::Debug for Described<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}
