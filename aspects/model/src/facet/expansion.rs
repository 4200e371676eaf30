//! What `#[facet(...)]` expands to. Not for use by hand.

use std::any::Any;
use std::sync::OnceLock;

use super::chain::Scope;
pub use super::validation::is_valid;
pub use crate::reflect::facet::{Constant, Dynamic};
use crate::reflect::facet::{Facet, Facets};
use crate::reflect::facet_kind::Kind;
use crate::reflect::model::Model;
pub use crate::reflect::pattern::Pattern;
use crate::reflect::{Field, Fields, List, Shape, Slot, Value, View};

pub const fn facet(
    kind: Kind,
    shape: Shape,
    constant: Constant,
    dynamic: Dynamic,
    message: Option<&'static str>,
) -> Facet {
    Facet { kind, shape, constant, dynamic, message }
}

pub const fn facets(list: &'static [Facet]) -> Facets {
    Facets(list)
}

pub const fn nth(fields: &[Field], field: usize, facet: usize) -> Facet {
    fields[field].facets.0[facet]
}

/// The derive passes a constant `facet`, so an optimised build keeps only that facet's test.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn holds(facet: &Facet, value: View<'_>, owner: &dyn Fields) -> bool {
    facet.holds(value, Scope::of(owner))
}

/// Whether a literal is a value of a field of this shape, or of its items.
pub const fn fits(literal: View<'_>, shape: Shape) -> bool {
    match (literal, shape.inner()) {
        (View::Int(number), Shape::Int(kind)) => kind.min() <= number && number <= kind.max(),
        (View::Int(_) | View::Float(_), Shape::F32 | Shape::F64)
        | (View::Text(_), Shape::Text | Shape::Secret)
        | (View::Bool(_), Shape::Bool) => true,
        _ => false,
    }
}

pub const fn is_list(shape: Shape) -> bool {
    matches!(shape.required(), Shape::List(_))
}

/// Whether a field of shape `source` can give its value to `kind` on a field of shape `shape`.
pub const fn can_supply(source: Shape, kind: Kind, shape: Shape) -> bool {
    use {Kind::*, Shape::*};
    match (kind, source.required(), shape.inner()) {
        (Min | Max | MinExclusive | MaxExclusive, source, item) => matches!(
            (source, item),
            (Int(_) | F32 | F64, Int(_) | F32 | F64) | (Time, Time) | (Date, Date)
        ),
        (MinLength | MaxLength | FractionDigits | MinCardinality | MaxCardinality, source, _) => {
            matches!(source, Int(_))
        }
        (_, source, _) if kind.is_flag() => matches!(source, Bool),
        (Kind::Pattern | Label | Kind::Unit, source, _) => matches!(source, Text),
        _ => true,
    }
}

pub const fn has_order(shape: Shape) -> bool {
    use Shape::*;
    matches!(shape.inner(), Bool | Int(_) | F32 | F64 | Text | Bytes | Time | Date | Enum(_))
        || matches!(shape.inner(), Id(_) | Ref(_))
}

impl<const N: usize> List for [View<'static>; N] {
    #[inline]
    fn len(&self) -> usize {
        N
    }

    #[inline]
    fn item(&self, at: usize) -> View<'_> {
        self[at]
    }
}

/// A facet's value that cannot be a Rust constant, so it is computed at first use.
pub struct LazyValue(OnceLock<Value>);

impl LazyValue {
    pub const fn empty() -> Self {
        Self(OnceLock::new())
    }

    pub fn get(&'static self, make: fn() -> Value) -> View<'static> {
        self.0.get_or_init(make).view()
    }
}

pub fn value<T: Model>(value: impl Into<T>) -> Value {
    value.into().view().to_value()
}

pub fn values<T: Model>(values: impl IntoIterator<Item: Into<T>>) -> Value {
    Value::List(values.into_iter().map(value).collect())
}

pub fn variants(shape: Shape, names: &[&str]) -> Value {
    let Shape::Enum(choices) = shape.inner() else { return Value::Null };
    let variant = |name: &&str| {
        let at = choices.variants.iter().position(|variant| variant.name == *name)?;
        Value::variant(choices.get(), at)
    };
    Value::List(names.iter().filter_map(variant).collect())
}

/// Calls `compute` with the typed owner, rebuilding it if `owner` is an untyped copy.
pub fn typed<T: Model>(owner: &dyn Fields, compute: impl FnOnce(&T)) {
    if let Some(owner) = (owner as &dyn Any).downcast_ref() {
        return compute(owner);
    }
    let mut rebuilt = T::blank();
    rebuild(rebuilt.slot(), owner);
    compute(&rebuilt);
}

fn rebuild(slot: Slot<'_>, owner: &dyn Fields) {
    let slot = match slot {
        Slot::Enum(choice) => {
            let is_owner =
                |shape| matches!(shape, Shape::Record(r) if r.name == owner.record().name);
            let at = choice.enumeration().variants.iter().position(|it| is_owner(it.shape));
            choice.select(at.unwrap_or_default());
            choice.payload_mut()
        }
        other => other,
    };
    // The owner's record is this type's, so every field fits.
    let _ = slot.assign(View::Record(owner));
}

/// Lets the compiler infer the type of the closure's parameter.
pub fn apply<'a, T, V>(owner: &'a T, compute: impl FnOnce(&'a T) -> V) -> V {
    compute(owner)
}

pub fn count(count: impl Into<Option<usize>>) -> View<'static> {
    count.into().map_or(View::Null, |count| View::Int(count as i128))
}

/// A method, so that a computed facet may return a value or a reference to one.
pub trait Operand: Model {
    fn operand<Item>(&self) -> View<'_>
    where
        Self: Model<Inner = Item>,
    {
        self.view()
    }
}

impl<T: Model> Operand for T {}

/// One step of a chain, for rustc to check. It is never run.
pub fn chain_step<T: Model>(_: &T) -> Option<&T::Inner> {
    None
}
