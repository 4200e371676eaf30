use std::any::Any;
use std::fmt::Debug;

/// A typed constant that `#[with(...)]` puts on a facade, method, parameter, model or field.
///
/// Derive it, so that the annotation can have rules and defaults.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an annotation",
    note = "add `#[derive(Annotation, Debug)]` to its definition"
)]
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
        self.all().next()
    }

    /// Every annotation of type `A`, for one that is `repeatable`.
    pub fn all<A: Annotation>(self) -> impl Iterator<Item = &'static A> {
        self.iter().filter_map(|annotation| (annotation as &dyn Any).downcast_ref())
    }

    /// Every annotation, in source order.
    pub fn iter(self) -> impl Iterator<Item = &'static dyn Annotation> {
        self.0.iter().copied()
    }
}
