//! Reads `#[facet(...)]`, and checks what its tokens alone decide.

pub mod catalog;
mod consistency;
pub mod parse;
mod pattern;

use syn::Attribute;

pub use self::parse::ParsedFacet;
use crate::errors::Errors;

/// The facets of one field.
pub fn read(attrs: &[Attribute], errors: &mut Errors) -> Vec<ParsedFacet> {
    let facets = parse::parse(attrs, errors);
    consistency::check(&facets, errors);
    facets
}
