//! `#[with(...)]`: annotations as typed constants.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, ExprStruct, Ident, Item, Token};
use tower_aspects_annotations::expansion::check_item;

use crate::errors::Errors;

/// The `#[with(...)]` attributes among `attrs`, as a constant `Annotations`.
pub fn annotations(attrs: &[Attribute], model: &TokenStream, errors: &mut Errors) -> TokenStream {
    let attributes = attrs.iter().filter(|attr| attr.path().is_ident("with"));
    let parse =
        |attr: &Attribute| attr.parse_args_with(Punctuated::<Expr, Token![,]>::parse_terminated);
    let values = attributes.filter_map(|attr| errors.keep(parse(attr))).flatten().map(|value| {
        let (span, value) = (value.span(), with_defaults(value));
        quote_spanned!(span=> &const { #value })
    });
    quote!(#model::Annotations::new(&[#(#values),*]))
}

/// Lets each struct literal in `value` leave out the fields that have defaults.
pub fn with_defaults(mut value: Expr) -> Expr {
    Defaults.visit_expr_mut(&mut value);
    value
}

struct Defaults;

impl VisitMut for Defaults {
    fn visit_expr_mut(&mut self, value: &mut Expr) {
        // A `const` block is the way to write a literal of a struct that is no annotation.
        if !matches!(value, Expr::Const(_)) {
            visit_mut::visit_expr_mut(self, value);
        }
        if let Expr::Struct(literal) = value
            && literal.rest.is_none()
            && !is_variant(literal)
        {
            *value = Expr::Verbatim(completed(literal));
        }
    }
}

/// Guesses whether the literal is an enum variant. A macro cannot resolve names, but an enum's name
/// is capitalized and a module's is not.
fn is_variant(literal: &ExprStruct) -> bool {
    let owner = literal.path.segments.iter().rev().nth(1);
    owner.is_some_and(|owner| owner.ident.to_string().starts_with(char::is_uppercase))
}

fn completed(literal: &ExprStruct) -> TokenStream {
    let (path, given) = (&literal.path, Ident::new("given", Span::mixed_site()));
    let keys = literal.fields.iter().map(|field| &field.member);
    let values = literal.fields.iter().map(|field| &field.expr);
    let complete = quote_spanned!(path.span()=> #path::__complete(#given));
    quote!(const {
        #[allow(unused_mut)]
        let mut #given = #path::__UNSET;
        #(#given.#keys = ::core::option::Option::Some(#values);)*
        #complete
    })
}

/// `#[annotated]`: removes `#[with(...)]` from an item and its members, and has rustc check the
/// values.
pub fn annotated(arguments: TokenStream, mut item: Item) -> TokenStream {
    let mut attributes = WithAttributes::default();
    if !arguments.is_empty() {
        attributes
            .errors
            .at(arguments, "`#[annotated]` takes no arguments; they go in `#[with(...)]`");
    }
    attributes.errors.keep(check_item("annotated", &item));
    visit_mut::visit_item_mut(&mut attributes, &mut item);
    let WithAttributes { errors, constants } = attributes;
    quote!(#errors #item #constants)
}

#[derive(Default)]
struct WithAttributes {
    errors: Errors,
    constants: TokenStream,
}

impl VisitMut for WithAttributes {
    fn visit_attributes_mut(&mut self, attrs: &mut Vec<Attribute>) {
        if attrs.iter().any(|attr| attr.path().is_ident("with")) {
            let model = quote!(::tower_aspects::model);
            let values = annotations(attrs, &model, &mut self.errors);
            let conditions = attrs.iter().filter(|attr| attr.path().is_ident("cfg"));
            self.constants.extend(quote!(#(#conditions)* const _: #model::Annotations = #values;));
            attrs.retain(|attr| !attr.path().is_ident("with"));
        }
    }

    // An inner item resolves names in a scope of its own, so it needs its own `#[annotated]`.
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_block_mut(&mut self, _: &mut syn::Block) {}
}
