//! `#[facade]`, in stages: `parse` reads and checks the trait, `generate` writes the items.

mod generate;
mod parse;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Item, ItemTrait};
use tower_aspects_annotations::expansion::check_item;

use crate::errors::Errors;

pub fn expand(arguments: TokenStream, item: ItemTrait) -> TokenStream {
    let mut errors = Errors::default();
    if !arguments.is_empty() {
        errors.at(arguments, "`#[facade]` takes no arguments");
    }
    errors.keep(check_item("facade", &Item::Trait(item.clone())));
    let methods = parse::methods(&item, &mut errors);
    let woven = errors.is_empty().then(|| generate::items(&item, &methods, &mut errors));
    // The trait is emitted even after an error, so that its impls do not add errors of their own.
    let plain = generate::plain_trait(item.clone());
    quote!(#errors #plain #woven)
}
