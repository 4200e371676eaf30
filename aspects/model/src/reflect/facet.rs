use std::any::Any;
use std::fmt;

use heck::ToSnakeCase;

use super::custom_facet::CustomFacet;
use super::facet_kind::Kind;
use super::pattern::Pattern;
use super::record::{Field, Record, Variant};
use super::shape::Shape;
use super::view::{Fields, View};

/// One facet on one field.
#[derive(Clone, Copy)]
pub struct Facet {
    pub(crate) kind: Kind,
    /// The type of the field that carries it, which is needed to look up its relations by id.
    pub(crate) shape: Shape,
    pub(crate) constant: Constant,
    pub(crate) dynamic: Dynamic,
    pub(crate) message: Option<&'static str>,
}

impl Facet {
    /// The type of facet.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The name in violations.
    pub fn name(&self) -> &'static str {
        self.custom().map_or(self.kind.name(), CustomFacet::name)
    }

    /// The static value: `true` for a flag, text for a pattern or a chain, a list for a set.
    pub fn constant(&self) -> Option<View<'static>> {
        Some(self.constant.view()).filter(|view| !matches!(view, View::Null))
    }

    /// Whether an instance gives it a value, which wins over the static one.
    pub fn is_dynamic(&self) -> bool {
        !matches!(self.dynamic, Dynamic::None)
    }

    /// The position of the field beside this one that gives it its value, as in `max = field(eaters)`.
    #[doc(hidden)]
    pub fn sibling(&self) -> Option<usize> {
        if let Dynamic::Sibling(at) = self.dynamic { Some(at) } else { None }
    }

    /// The user's own facet, if this is one.
    pub fn custom(&self) -> Option<&'static dyn CustomFacet> {
        match self.constant {
            Constant::Custom(custom) => Some(custom),
            _ => None,
        }
    }
}

impl fmt::Debug for Facet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_dynamic() {
            true => write!(f, "{} = <dynamic>", self.name()),
            false => write!(f, "{} = {:?}", self.name(), self.constant.view()),
        }
    }
}

/// The facets on one field, in source order.
#[derive(Clone, Copy, Debug)]
pub struct Facets(pub(crate) &'static [Facet]);

impl Facets {
    pub(crate) const NONE: Self = Self(&[]);

    /// The facet of this kind.
    pub fn get(self, kind: Kind) -> Option<&'static Facet> {
        self.0.iter().find(|facet| facet.kind == kind)
    }

    /// The value of this kind that holds for every instance: static, and not overridden.
    pub fn fixed(self, kind: Kind) -> Option<View<'static>> {
        let constant = self.get(kind).filter(|facet| !facet.is_dynamic())?.constant();
        constant.filter(|view| !(kind.is_flag() && matches!(view, View::Bool(false))))
    }

    /// The static default.
    pub fn default_value(self) -> Option<View<'static>> {
        self.get(Kind::Default)?.constant()
    }

    /// The static unit.
    pub fn unit(self) -> Option<&'static str> {
        self.text(Kind::Unit)
    }

    /// The static pattern with anchors, as JSON Schema needs it.
    #[doc(hidden)]
    pub fn anchored_pattern(self) -> Option<String> {
        self.fixed(Kind::Pattern)?.to_text().map(|source| super::pattern::anchored(&source))
    }

    /// The user's own facet of type `T`.
    pub fn custom<T: CustomFacet>(self) -> Option<&'static T> {
        self.0.iter().find_map(|facet| (facet.custom()? as &dyn Any).downcast_ref())
    }

    fn text(self, kind: Kind) -> Option<&'static str> {
        match self.get(kind)?.constant()? {
            View::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl std::ops::Deref for Facets {
    type Target = [Facet];

    fn deref(&self) -> &[Facet] {
        self.0
    }
}

impl Field {
    /// What a person calls the field: its `label`, or else its name in words.
    pub fn label(&self) -> String {
        self.facets.text(Kind::Label).map_or_else(|| in_words(self.name), str::to_owned)
    }
}

impl Variant {
    /// The variant's name in words.
    pub fn label(&self) -> String {
        in_words(self.name)
    }
}

impl Record {
    /// The type's name in words.
    pub fn label(&self) -> String {
        in_words(self.name)
    }
}

fn in_words(name: &str) -> String {
    let words = name.to_snake_case().replace('_', " ");
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A facet's static value.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Constant {
    None,
    Literal(View<'static>),
    Lazy(fn() -> View<'static>),
    Pattern(fn() -> &'static Pattern),
    Custom(&'static dyn CustomFacet),
}

impl Constant {
    #[inline]
    pub(crate) fn view(&self) -> View<'static> {
        match *self {
            Self::None => View::Null,
            Self::Literal(view) => view,
            Self::Lazy(view) => view(),
            Self::Pattern(pattern) => View::Text(pattern().source()),
            Self::Custom(_) => View::Bool(true),
        }
    }
}

pub type Compute = fn(&dyn Fields, &mut dyn FnMut(View<'_>));

/// Where an instance gives a facet its value.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Dynamic {
    None,
    Sibling(usize),
    Chain(&'static str),
    Computed(Compute),
}
