//! Refuses a field whose options for criteria or keys could never take effect.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Token};

use super::member::Member;
use super::paths::as_model;
use crate::errors::Errors;

/// The names in a query string that are not fields.
const RESERVED: [&str; 5] = ["sortBy", "pageSize", "pageNumber", "cursor", "anyOf"];

/// Statements for a constant, which check what only rustc knows of the field's type.
pub fn checks(member: &Member, model: &TokenStream, errors: &mut Errors) -> TokenStream {
    let Member { field, wire_name, options, .. } = member;
    let name = options.text("query_name").unwrap_or_else(|| wire_name.clone());
    let filter = options.flag("filter").or(options.flag("required_filter"));
    if let Some(flag) = filter.filter(|_| RESERVED.contains(&name.as_str())) {
        errors.at(flag, format!("criteria use `{name}` themselves; add `query_name = \"...\"`"));
    }
    let ty = as_model(&field.ty, model);
    let shape = quote!(#model::reflect::Shape);
    let queried = filter.or(options.flag("sort")).or(options.flag("descending"));
    let not_secret = queried.map(|flag| {
        quote_spanned! {flag.span()=>
            assert!(!matches!(#ty::SHAPE.inner(), #shape::Secret), "a Secret is never queryable");
        }
    });
    let folds_text = options.flag("ignore_case").map(|flag| {
        quote_spanned! {flag.span()=>
            assert!(
                matches!(#ty::SHAPE, #shape::Text | #shape::Option(#shape::Text)),
                "`ignore_case` goes on a String or an Option of one"
            );
        }
    });
    let keys = field.attrs.iter().flat_map(annotations).filter_map(|value| {
        let (fits, message) = match sort_key(&value)?.as_str() {
            "length" => (quote!(#shape::Text), "`SortKey::length` goes on a text"),
            "distance" => (
                quote!(#shape::Int(_) | #shape::F32 | #shape::F64),
                "`SortKey::distance` goes on a number",
            ),
            _ => return None,
        };
        Some(quote_spanned!(value.span()=> assert!(matches!(#ty::SHAPE.inner(), #fits), #message);))
    });
    quote!(#not_secret #folds_text #(#keys)*)
}

/// The values in a `#[with(...)]`. A syntax error is ignored here, since `with` reports it.
fn annotations(attr: &Attribute) -> Punctuated<Expr, Token![,]> {
    let carrier = attr.path().is_ident("with").then_some(attr);
    let values = carrier.and_then(|attr| attr.parse_args_with(Punctuated::parse_terminated).ok());
    values.unwrap_or_default()
}

/// The constructor's name, if `value` is written as a `SortKey`.
fn sort_key(value: &Expr) -> Option<String> {
    match value {
        Expr::MethodCall(call) => sort_key(&call.receiver),
        Expr::Call(call) => {
            let Expr::Path(function) = &*call.func else { return None };
            let mut names = function.path.segments.iter().rev().map(|segment| &segment.ident);
            let constructor = names.next()?;
            (names.next()? == "SortKey").then(|| constructor.to_string())
        }
        _ => None,
    }
}
