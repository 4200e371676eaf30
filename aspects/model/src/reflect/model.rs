use super::id::Id;
use super::record::Record;
use super::shape::{Described, Shape};
use super::slot::{Object, Slot};
use super::view::View;

/// A type that describes itself, so that generic code can check, compare, store and send it.
///
/// Derive it for structs with named fields, one-field tuple structs (which stand for their field)
/// and enums.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model",
    note = "add `#[derive(Clone, Model)]` to it, or use bool, an integer, a float, String, Secret, Bytes, Timestamp, Date, Id, Option, Vec or a map with String keys"
)]
pub trait Model: Clone + Send + Sync + 'static {
    /// What the type is made of.
    const SHAPE: Shape;

    #[doc(hidden)]
    const PARTS: &'static [crate::reflect::Part] = &[];

    /// The type inside any `Option`, `Vec`, `Deferred` and `Ref`: what a path reaches.
    type Inner: Model;

    /// The value that decoding starts from: zero, empty, absent, the first variant.
    fn blank() -> Self;

    /// Reads the value without naming its type.
    fn view(&self) -> View<'_>;

    /// Writes the value without naming its type.
    fn slot(&mut self) -> Slot<'_>;

    /// As `slot`, except that an `Option` is filled and gives what is inside.
    #[doc(hidden)]
    #[inline]
    fn slot_to_fill(&mut self) -> Slot<'_> {
        self.slot()
    }
}

/// A model with an identity and a version, which a repository can keep.
///
/// Derive it with `#[model(entity)]` on a struct that has `id: Id<Self>` and `version: u32`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an entity",
    note = "add `#[model(entity)]` and the fields `id: Id<Self>` and `version: u32`"
)]
pub trait Entity: Model<Inner = Self> + Object {
    /// The entity's fields.
    const RECORD: Described<Record>;

    /// Assigned by the store when the entity is added.
    fn id(&self) -> Id<Self>;

    /// 1 when added, and one more for each call that changed it.
    fn version(&self) -> u32;
}
