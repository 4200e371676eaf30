//! Paths to the model crate, spanned so that errors point at the user's code.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::Type;
use syn::spanned::Spanned;

/// `path` as if it were written at `tokens`, so that rustc's errors about it point there.
pub fn respan(path: &TokenStream, tokens: &impl Spanned) -> TokenStream {
    let moved = |mut token: proc_macro2::TokenTree| {
        token.set_span(tokens.span());
        token
    };
    path.clone().into_iter().map(moved).collect()
}

/// The trait `Model` as `ty` implements it.
pub fn as_model(ty: &Type, model: &TokenStream) -> TokenStream {
    let model = respan(model, ty);
    quote_spanned!(ty.span()=> <#ty as #model::Model>)
}
