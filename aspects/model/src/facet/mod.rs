//! A field's meaning, declared once with `#[facet(...)]` and then read as data.
//!
//! [`validate`] prevents invalid values, and [`Facets`] lets a program read what was declared.

mod chain;
mod custom;
#[doc(hidden)]
pub mod declare;
mod declared;
mod format;
mod kind;
mod messages;
mod pattern;
mod rules;
mod sets;
mod validation;

pub use custom::CustomFacet;
pub use declared::{Facet, Facets};
pub use kind::Kind;
pub use messages::{Breach, Catalog, English, Messages};
pub(crate) use validation::is_valid_record;
pub use validation::{Validator, body_parameter, validate};
