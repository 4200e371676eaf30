use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Ident};

use super::member::{Member, members};
use super::options::{ON_STRUCT, Options};
use super::paths::as_model;
use super::{facets, record};
use crate::errors::{Errors, unknown};
use crate::{docs, with};

/// A one-field tuple struct stands for its field.
pub fn newtype(
    input: &DeriveInput,
    field: &syn::Field,
    model: &TokenStream,
    errors: &mut Errors,
) -> TokenStream {
    for attr in input.attrs.iter().chain(&field.attrs) {
        if super::is_helper(attr) {
            errors.at(
                attr,
                "a tuple struct stands for its field; put this on the fields that hold it",
            );
        }
    }
    let (name, inner) = (&input.ident, as_model(&field.ty, model));
    quote! {
        impl #model::Model for #name {
            const SHAPE: #model::reflect::Shape = #inner::SHAPE;
            const PARTS: &'static [#model::reflect::Part] = #inner::PARTS;
            type Inner = Self;
            fn blank() -> Self { Self(#inner::blank()) }
            fn view(&self) -> #model::reflect::View<'_> { #inner::view(&self.0) }
            fn slot(&mut self) -> #model::reflect::Slot<'_> { #inner::slot(&mut self.0) }
        }
    }
}

pub fn named(
    input: &DeriveInput,
    fields: &syn::Fields,
    model: &TokenStream,
    errors: &mut Errors,
) -> TokenStream {
    let name = &input.ident;
    let options = Options::parse(&input.attrs, ON_STRUCT, errors);
    let members = members(fields, errors);
    let described = record::fields(&members, model, errors);
    let title = options.text("rename").unwrap_or_else(|| name.to_string());
    let doc = docs::text(&input.attrs);
    let annotations = with::annotations(&input.attrs, model, errors);
    let unique = unique_keys(&options, &members, errors);
    let folded = (0..members.len()).filter(|&at| members[at].options.flag("ignore_case").is_some());
    let (role, entity) =
        options.flag("entity").and_then(|flag| entity(name, flag, &members, model, errors)).unzip();
    let parts = record::parts(&members, model);
    let idents: Vec<_> = members.iter().map(|member| member.ident).collect();
    let types: Vec<_> = members.iter().map(|member| as_model(&member.field.ty, model)).collect();
    let at: Vec<_> = (0..members.len()).collect();
    let values: Vec<_> = idents.iter().map(|ident| quote!(&self.#ident)).collect();
    let validity_test = facets::validity_test(&members, &values, &quote!(#name::__FIELDS), model);
    let properties = members.iter().enumerate().map(|(at, Member { ident, field, .. })| {
        record::property(&field.vis, &[(ident, at)], &field.ty, model)
    });
    quote! {
        impl #name {
            // An associated constant, so that field types can say `Self`.
            const __FIELDS: &'static [#model::reflect::Field] = #described;
            #(#properties)*
        }

        static __RECORD: #model::reflect::Record = {
            let mut record = #model::reflect::Record::new::<#name>(#title, #doc, #name::__FIELDS);
            record.unique = &[#(&[#(#unique),*]),*];
            record.derived = &[#(#model::reflect::Derived::UniqueKey(#folded)),*];
            record.annotations = #annotations;
            #role
            record
        };

        impl #model::Model for #name {
            const SHAPE: #model::reflect::Shape =
                #model::reflect::Shape::Record(#model::reflect::Described::by(|| &__RECORD));
            const PARTS: &'static [#model::reflect::Part] = #parts;
            type Inner = Self;
            #[inline]
            fn blank() -> Self { Self { #(#idents: #types::blank()),* } }
            #[inline]
            fn view(&self) -> #model::reflect::View<'_> { #model::reflect::View::Record(self) }
            #[inline]
            fn slot(&mut self) -> #model::reflect::Slot<'_> { #model::reflect::Slot::Record(self) }
        }

        impl #model::reflect::Fields for #name {
            fn record(&self) -> &'static #model::reflect::Record { &__RECORD }
            #[inline]
            fn is_valid(&self) -> bool { #validity_test }
            #[inline]
            fn field(&self, at: usize) -> #model::reflect::View<'_> {
                match at {
                    #(#at => #types::view(&self.#idents),)*
                    _ => #model::reflect::View::Unit,
                }
            }
        }

        impl #model::reflect::Object for #name {
            fn field_mut(&mut self, at: usize) -> #model::reflect::Slot<'_> {
                match at {
                    #(#at => #types::slot(&mut self.#idents),)*
                    _ => #model::reflect::Slot::Unit,
                }
            }
            fn field_to_fill(&mut self, at: usize) -> #model::reflect::Slot<'_> {
                match at {
                    #(#at => #types::slot_to_fill(&mut self.#idents),)*
                    _ => #model::reflect::Slot::Unit,
                }
            }
            fn boxed_clone(&self) -> ::std::boxed::Box<dyn #model::reflect::Object> {
                ::std::boxed::Box::new(::core::clone::Clone::clone(self))
            }
        }

        #entity
    }
}

fn unique_keys(options: &Options, members: &[Member], errors: &mut Errors) -> Vec<Vec<usize>> {
    let names: Vec<_> = members.iter().map(|member| member.ident.to_string()).collect();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let mut position = |ident: &Ident| {
        let found = names.iter().position(|name| ident == name);
        found.or_else(|| (errors.at(ident, unknown("field", &ident.to_string(), &names)), None).1)
    };
    let mut keys: Vec<Vec<_>> =
        options.unique.iter().map(|key| key.iter().filter_map(&mut position).collect()).collect();
    keys.extend(
        (0..members.len())
            .filter(|&at| members[at].options.flag("unique").is_some())
            .map(|at| vec![at]),
    );
    if let (Some(&first), None) = (keys.iter().flatten().next(), options.flag("entity")) {
        errors.at(members[first].ident, "only an entity has unique keys; add `#[model(entity)]`");
    }
    keys
}

/// The statement that sets the record's role, and the `Entity` impl.
fn entity(
    name: &Ident,
    flag: &Ident,
    members: &[Member],
    model: &TokenStream,
    errors: &mut Errors,
) -> Option<(TokenStream, TokenStream)> {
    let position = |name| members.iter().position(|member| member.ident == name);
    let (Some(id), Some(version)) = (position("id"), position("version")) else {
        errors.at(flag, format!("an entity needs the fields `id: Id<{name}>` and `version: u32`"));
        return None;
    };
    let [get_id, get_version] =
        [&members[id], &members[version]].map(|Member { ident, field, options, .. }| {
            if let Some(flag) = options.flag("editable") {
                errors.at(flag, "the store sets this field");
            }
            quote_spanned!(field.ty.span()=> self.#ident)
        });
    let role = quote!(record.role = #model::reflect::Role::Entity { id: #id, version: #version };);
    let entity = quote! {
        impl #model::Entity for #name {
            const RECORD: #model::reflect::Described<#model::reflect::Record> =
                #model::reflect::Described::by(|| &__RECORD);
            fn id(&self) -> #model::Id<Self> { #get_id }
            fn version(&self) -> u32 { #get_version }
        }
    };
    Some((role, entity))
}
