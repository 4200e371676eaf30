//! The named fields of a struct or a variant, with their attributes parsed.

use heck::ToLowerCamelCase;
use syn::Ident;
use syn::ext::IdentExt;

use super::options::{ON_FIELD, Options};
use crate::errors::Errors;
use crate::facet;

/// A named field of a struct or a variant.
pub struct Member<'a> {
    pub ident: &'a Ident,
    pub field: &'a syn::Field,
    pub wire_name: String,
    pub options: Options,
    pub facets: Vec<facet::ParsedFacet>,
}

pub fn members<'a>(fields: &'a syn::Fields, errors: &mut Errors) -> Vec<Member<'a>> {
    let mut members = Vec::<Member>::new();
    for field in fields {
        let Some(ident) = &field.ident else { continue };
        let options = Options::parse(&field.attrs, ON_FIELD, errors);
        let wire_name = options
            .text("rename")
            .unwrap_or_else(|| ident.unraw().to_string().to_lower_camel_case());
        if members.iter().any(|earlier| earlier.wire_name == wire_name) {
            errors.at(ident, format!("two fields have the wire name `{wire_name}`"));
        }
        let facets = facet::read(&field.attrs, errors);
        members.push(Member { ident, field, wire_name, options, facets });
    }
    members
}
