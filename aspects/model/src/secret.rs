use std::fmt;

use crate::reflect::model::Model;
use crate::reflect::{Shape, Slot, View};

/// Text that is never logged, queried or kept for replay: a password, a hash, a token.
///
/// It does cross the network when a facade method takes or returns it.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    /// The text itself.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<&str> for Secret {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

impl Model for Secret {
    const SHAPE: Shape = Shape::Secret;
    type Inner = Self;

    fn blank() -> Self {
        Self::default()
    }

    fn view(&self) -> View<'_> {
        View::Secret(&self.0)
    }

    fn slot(&mut self) -> Slot<'_> {
        Slot::Text(&mut self.0)
    }
}
