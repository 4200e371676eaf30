use std::any::Any;
use std::fmt::Debug;

/// A typed constant that `#[with(...)]` puts on a facade, method, parameter, model or field.
pub trait Annotation: Any + Debug + Send + Sync {}

/// The annotations on one item.
#[derive(Clone, Copy, Debug, Default)]
pub struct Annotations(&'static [&'static dyn Annotation]);

impl Annotations {
    #[doc(hidden)]
    pub const fn new(annotations: &'static [&'static dyn Annotation]) -> Self {
        Self(annotations)
    }

    /// The first annotation of type `A`.
    pub fn get<A: Annotation>(self) -> Option<&'static A> {
        self.iter().find_map(|annotation| (annotation as &dyn Any).downcast_ref())
    }

    /// Every annotation, in source order.
    pub fn iter(self) -> impl Iterator<Item = &'static dyn Annotation> {
        self.0.iter().copied()
    }
}
