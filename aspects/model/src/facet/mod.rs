//! A field's meaning, declared once with `#[facet(...)]` and then read as data.
//!
//! [`validate`] prevents invalid values, a [`ConstraintManager`] detects them in a graph,
//! [`repairs`] proposes valid ones, and [`Facets`] lets a program read what was declared.

mod adjust;
mod chain;
mod custom;
mod declarations;
#[doc(hidden)]
pub mod declare;
mod declared;
mod format;
mod kind;
mod manager;
mod messages;
mod pattern;
mod place;
mod repair;
mod rules;
mod sets;
mod validation;

pub use custom::CustomFacet;
pub use declarations::check_declarations;
pub use declared::{Facet, Facets};
pub use kind::Kind;
pub use manager::{ConstraintManager, EntityKey};
pub use messages::{Breach, Catalog, English, Messages};
pub use place::check_value;
pub use repair::{Remedy, Repair, repairs};
pub(crate) use validation::is_valid_record;
pub use validation::{Validator, body_parameter, validate};
