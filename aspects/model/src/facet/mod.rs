//! A field's meaning, declared once with `#[facet(...)]` and then read as data.
//!
//! [`validate`] prevents invalid values, a [`ConstraintManager`] detects them in a graph,
//! [`repairs`] proposes valid ones, and [`Facets`] lets a program read what was declared.

mod adjust;
mod chain;
mod consistency;
#[doc(hidden)]
pub mod expansion;
mod field_check;
mod format;
mod manager;
mod messages;
mod operand;
mod repair;
mod rules;
mod sets;
mod validation;

pub use crate::reflect::custom_facet::CustomFacet;
pub use crate::reflect::facet::{Facet, Facets};
pub use crate::reflect::facet_kind::Kind;
pub use adjust::Remedy;
pub use consistency::check_declarations;
pub use field_check::check_value;
pub use manager::{ConstraintManager, EntityKey};
pub use messages::{Breach, Catalog, English, Messages};
pub use repair::{Repair, repairs};
pub(crate) use validation::is_valid_record;
pub use validation::{Validator, body_parameter, validate};
