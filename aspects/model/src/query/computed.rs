use super::criteria::Order;
use super::property::Property;
use crate::annotation::Annotation;
use crate::reflect::model::Model;
use crate::reflect::query::{Key, Sort};
use crate::reflect::{Field, Path, Shape};

/// Lets callers sort by something computed from the field that it is on.
///
/// ```
/// use tower_aspects_model::{Model, query::SortKey};
///
/// #[derive(Clone, Model)]
/// struct Product {
///     #[with(SortKey::length("descriptionLength").descending())] // sortBy=descriptionLength
///     description: String,
///     #[with(SortKey::distance("priceNear"))] // sortBy=priceNear(300)
///     price: f64,
/// }
/// ```
///
/// A key that cannot be computed from its field does not compile:
///
/// ```compile_fail,E0080
/// # use tower_aspects_model::{Model, query::SortKey};
/// #[derive(Clone, Model)]
/// struct Product {
///     #[with(SortKey::length("priceLength"))]
///     price: f64,
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SortKey {
    pub(super) name: &'static str,
    pub(super) descending: bool,
    pub(super) function: Function,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    Length,
    Distance,
}

impl Annotation for SortKey {}

impl SortKey {
    /// The number of code points in a text.
    pub const fn length(name: &'static str) -> Self {
        Self { name, descending: false, function: Function::Length }
    }

    /// How far a number is from the argument that the caller gives.
    pub const fn distance(name: &'static str) -> Self {
        Self { name, descending: false, function: Function::Distance }
    }

    /// Makes a sort without a sign descending.
    #[must_use]
    pub const fn descending(mut self) -> Self {
        self.descending = true;
        self
    }

    /// The keys on `field` that can be computed from its type.
    pub(super) fn on(field: &'static Field) -> impl Iterator<Item = &'static Self> {
        let keys = field.annotations.iter();
        keys.filter_map(|any| (any as &dyn std::any::Any).downcast_ref::<Self>()).filter(|key| {
            matches!(
                (key.function, field.shape.inner()),
                (Function::Length, Shape::Text)
                    | (Function::Distance, Shape::Int(_) | Shape::F32 | Shape::F64)
            )
        })
    }
}

fn ascending<T>(key: Key) -> Order<T> {
    Order::new(Sort { key, descending: false })
}

impl<T, V: Model<Inner = String>> Property<T, V> {
    /// By the number of code points, fewest first.
    pub fn shortest(self) -> Order<T> {
        ascending(Key::Length(Path::clone(self.path())))
    }
}

impl<T, V: Model<Inner: Into<f64>>> Property<T, V> {
    /// By the distance from `target`, least first.
    pub fn nearest(self, target: f64) -> Order<T> {
        ascending(Key::Distance(Path::clone(self.path()), target))
    }
}
