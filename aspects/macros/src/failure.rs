use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Error, Fields, Ident};
use tower_aspects_annotations::expansion::check_item;

use crate::errors::unknown;

const CATEGORIES: &[&str] =
    &["not_found", "conflict", "invalid", "unauthenticated", "denied", "throttled", "fault"];

pub fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let name = &input.ident;
    check_item("Failure", &input.clone().into())?;
    let Data::Enum(data) = &input.data else { return Ok(TokenStream::new()) };
    let (mut arms, mut fault) = (Vec::new(), None);
    for variant in &data.variants {
        let ident = &variant.ident;
        let mut attrs = variant.attrs.iter().filter(|attr| attr.path().is_ident("failure"));
        let Some(attr) = attrs.next() else { continue };
        let category: Ident = attr.parse_args()?;
        if !CATEGORIES.iter().any(|known| category == known) {
            return Err(Error::new_spanned(
                &category,
                unknown("category", &category.to_string(), CATEGORIES),
            ));
        } else if category != "fault" {
            let category = format_ident!("{}", category.to_string().to_upper_camel_case());
            arms.push(quote!(Self::#ident { .. } => ::tower_aspects::FaultKind::#category));
        } else if !matches!(&variant.fields, Fields::Unnamed(only) if only.unnamed.len() == 1) {
            return Err(Error::new_spanned(ident, format!("write `{ident}(Fault)`")));
        } else if fault.replace(ident).is_some() {
            return Err(Error::new_spanned(category, "only one variant can hold faults"));
        }
    }
    let fault = fault.ok_or_else(|| {
        Error::new_spanned(name, "add the variant `#[failure(fault)] Fault(Fault)`")
    })?;
    Ok(quote! {
        impl ::tower_aspects::Failure for #name {
            fn kind(&self) -> ::tower_aspects::FaultKind {
                match self {
                    #(#arms,)*
                    Self::#fault(fault) => fault.kind(),
                }
            }

            fn as_fault(&self) -> ::core::option::Option<&::tower_aspects::Fault> {
                match self {
                    Self::#fault(fault) => ::core::option::Option::Some(fault),
                    #[allow(unreachable_patterns)]
                    _ => ::core::option::Option::None,
                }
            }
        }

        impl ::core::convert::From<::tower_aspects::Fault> for #name {
            fn from(fault: ::tower_aspects::Fault) -> Self {
                Self::#fault(fault)
            }
        }

        impl ::core::convert::From<::tower_aspects::model::NotLoaded> for #name {
            fn from(error: ::tower_aspects::model::NotLoaded) -> Self {
                Self::#fault(error.into())
            }
        }
    })
}
