//! `#[derive(Model)]`.

mod enumeration;
mod facets;
mod member;
mod options;
mod paths;
mod query;
mod record;
mod structure;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Fields};
use tower_aspects_annotations::expansion::check_item;

use crate::errors::Errors;

/// `model` is the path at which the user's crate finds `tower-aspects-model`.
pub fn expand(input: &DeriveInput, model: &TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    errors.keep(check_item("Model", &input.clone().into()));
    let mut refuse = |message| {
        errors.at(&input.ident, message);
        TokenStream::new()
    };
    let items = match &input.data {
        _ if !input.generics.params.is_empty() => {
            refuse("a model cannot be generic: it has one table and one protobuf message")
        }
        Data::Struct(data) => match &data.fields {
            Fields::Unnamed(only) if only.unnamed.len() == 1 => {
                structure::newtype(input, &only.unnamed[0], model, &mut errors)
            }
            Fields::Unnamed(_) => {
                refuse("name the fields: their names are used in JSON and protobuf")
            }
            fields => structure::named(input, fields, model, &mut errors),
        },
        Data::Enum(data) if data.variants.is_empty() => {
            refuse("a model needs at least one variant")
        }
        Data::Enum(data) => enumeration::expand(input, data, model, &mut errors),
        Data::Union(_) => TokenStream::new(),
    };
    quote! {
        #errors
        #[allow(unreachable_patterns, clippy::all)]
        const _: () = { #items };
    }
}

fn is_helper(attr: &syn::Attribute) -> bool {
    ["model", "facet", "with"].iter().any(|ours| attr.path().is_ident(ours))
}
