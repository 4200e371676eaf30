//! `#[derive(Annotation)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DataStruct, DeriveInput, Fields, FieldsNamed};
use tower_aspects_annotations::expansion::{Definition, FieldDefinition, check_item};

use crate::errors::Errors;
use crate::with::with_defaults;

pub fn expand(input: &DeriveInput, model: &TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    errors.keep(check_item("Annotation", &input.clone().into()));
    let defaults = match (errors.keep(Definition::of_item(input)), &input.data) {
        (Some(definition), Data::Struct(DataStruct { fields: Fields::Named(fields), .. })) => {
            definition.field_lists.first().map(|list| defaults(input, fields, &list.fields))
        }
        _ => None,
    };
    let name = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #errors
        impl #parameters #model::Annotation for #name #arguments #bounds {}
        #defaults
    }
}

/// Generates the items that let `#[with(Name { .. })]` leave out fields that have defaults. They
/// are evaluated at compile time, so a missing value is a build error.
fn defaults(
    input: &DeriveInput,
    fields: &FieldsNamed,
    definitions: &[FieldDefinition],
) -> TokenStream {
    let (name, vis) = (&input.ident, &input.vis);
    let given = format_ident!("{name}Values");
    let keys: Vec<_> = fields.named.iter().map(|field| &field.ident).collect();
    let visibilities = fields.named.iter().map(|field| &field.vis);
    let types = fields.named.iter().map(|field| &field.ty);
    let fallbacks =
        definitions.iter().map(|field| match field.default.clone().map(with_defaults) {
            Some(default) => quote!(const { #default }),
            None => {
                let message = format!("`{name}` needs a value for `{}`", field.key);
                quote!(::core::panic!(#message))
            }
        });
    // If every field has a default, a constant with the struct's name allows a bare
    // `#[with(Name)]`.
    let bare = definitions.iter().all(|field| field.default.is_some()).then(|| {
        quote! {
            #[doc(hidden)]
            #[allow(non_upper_case_globals, dead_code)]
            #vis const #name: #name = #name::__complete(#name::__UNSET);
        }
    });
    quote! {
        #[allow(dead_code, unused_variables)]
        const _: () = {
            #[doc(hidden)]
            #vis struct #given { #(#visibilities #keys: ::core::option::Option<#types>),* }

            #[doc(hidden)]
            impl #name {
                #vis const __UNSET: #given = #given { #(#keys: ::core::option::Option::None),* };

                #vis const fn __complete(given: #given) -> Self {
                    Self { #(#keys: match given.#keys {
                        ::core::option::Option::Some(value) => value,
                        ::core::option::Option::None => #fallbacks,
                    }),* }
                }
            }
        };
        #bare
    }
}
