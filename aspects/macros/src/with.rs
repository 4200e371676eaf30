use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Token};

use crate::errors::Errors;

/// The `#[with(...)]` attributes among `attrs`, as a constant `Annotations`.
pub fn annotations(attrs: &[Attribute], model: &TokenStream, errors: &mut Errors) -> TokenStream {
    let carriers = attrs.iter().filter(|attr| attr.path().is_ident("with"));
    let parse =
        |attr: &Attribute| attr.parse_args_with(Punctuated::<Expr, Token![,]>::parse_terminated);
    let values = carriers.filter_map(|attr| errors.keep(parse(attr))).flatten();
    quote!(#model::Annotations::new(&[#(&const { #values }),*]))
}
