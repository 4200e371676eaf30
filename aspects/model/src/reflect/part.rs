use super::shape::Shape;

/// A field or a variant, with the parts that lie inline in it.
///
/// A constant cannot follow a [`Described`](super::Described), so checks made at compile time read
/// this instead. It stops at every box, list, map and relation, and is therefore finite.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// The name in Rust.
    pub name: &'static str,
    /// The type.
    pub shape: Shape,
    /// Its own fields or variants.
    pub parts: &'static [Part],
}
