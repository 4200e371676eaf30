use heck::ToLowerCamelCase;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{DataEnum, DeriveInput, Fields};

use super::member::members;
use super::options::{ON_ENUM, ON_VARIANT, Options};
use super::paths::as_model;
use super::{facets, record};
use crate::errors::Errors;
use crate::{docs, with};

/// The pieces of the impls, each with an entry per variant that needs one.
#[derive(Default)]
struct Fragments {
    /// Whether variants with named fields get constants. They are opt-in, because their names could
    /// clash with constants that the enum already has.
    has_properties: bool,
    items: Vec<TokenStream>,
    constants: Vec<TokenStream>,
    variants: Vec<TokenStream>,
    inline: Vec<TokenStream>,
    blanks: Vec<TokenStream>,
    payloads: Vec<TokenStream>,
    payloads_mut: Vec<TokenStream>,
    records: Vec<TokenStream>,
    fields: Vec<TokenStream>,
    fields_mut: Vec<TokenStream>,
    validity_tests: Vec<TokenStream>,
}

pub fn expand(
    input: &DeriveInput,
    data: &DataEnum,
    model: &TokenStream,
    errors: &mut Errors,
) -> TokenStream {
    let name = &input.ident;
    let options = Options::parse(&input.attrs, ON_ENUM, errors);
    let title = options.text("rename").unwrap_or_else(|| name.to_string());
    let has_properties = options.flag("properties").is_some();
    let mut parts = Fragments { has_properties, ..Fragments::default() };
    for (at, variant) in data.variants.iter().enumerate() {
        parts.add(input, &title, at, variant, model, errors);
    }
    let Fragments {
        items,
        constants,
        variants,
        inline,
        blanks,
        payloads,
        payloads_mut,
        records,
        fields,
        fields_mut,
        validity_tests,
        ..
    } = parts;
    let doc = docs::text(&input.attrs);
    let annotations = with::annotations(&input.attrs, model, errors);
    let idents = data.variants.iter().map(|variant| &variant.ident);
    let at: Vec<_> = (0..data.variants.len()).collect();
    let first = &blanks[0];
    // For a variant with named fields, the enum itself serves as the record of those fields.
    let as_record = (!records.is_empty()).then(|| {
        quote! {
            impl #model::reflect::Fields for #name {
                fn record(&self) -> &'static #model::reflect::Record {
                    match self { #(#records,)* _ => &__NO_FIELDS }
                }
                #[inline]
                fn is_valid(&self) -> bool { match self { #(#validity_tests,)* _ => true } }
                #[inline]
                fn field(&self, at: usize) -> #model::reflect::View<'_> {
                    match (self, at) { #(#fields,)* _ => #model::reflect::View::Unit }
                }
            }
            impl #model::reflect::Object for #name {
                fn field_mut(&mut self, at: usize) -> #model::reflect::Slot<'_> {
                    match (self, at) { #(#fields_mut,)* _ => #model::reflect::Slot::Unit }
                }
                fn boxed_clone(&self) -> ::std::boxed::Box<dyn #model::reflect::Object> {
                    ::std::boxed::Box::new(::core::clone::Clone::clone(self))
                }
            }
            static __NO_FIELDS: #model::reflect::Record = #model::reflect::Record::new::<#name>(#title, "", &[]);
        }
    });
    quote! {
        #(#items)*

        impl #name {
            const __VARIANTS: &'static [#model::reflect::Variant] = &[#(#variants),*];
            #(#constants)*
        }

        static __ENUMERATION: #model::reflect::Enumeration =
            #model::reflect::Enumeration::new::<#name>(#title, #doc, #name::__VARIANTS, #annotations);

        impl #model::Model for #name {
            const SHAPE: #model::reflect::Shape =
                #model::reflect::Shape::Enum(#model::reflect::Described::by(|| &__ENUMERATION));
            const PARTS: &'static [#model::reflect::Part] = &[#(#inline),*];
            type Inner = Self;
            fn blank() -> Self { #first }
            #[inline]
            fn view(&self) -> #model::reflect::View<'_> { #model::reflect::View::Enum(self) }
            #[inline]
            fn slot(&mut self) -> #model::reflect::Slot<'_> { #model::reflect::Slot::Enum(self) }
        }

        impl #model::reflect::Choice for #name {
            fn enumeration(&self) -> &'static #model::reflect::Enumeration { &__ENUMERATION }
            #[inline]
            fn selected(&self) -> usize { match self { #(Self::#idents { .. } => #at),* } }
            #[inline]
            fn payload(&self) -> #model::reflect::View<'_> {
                match self { #(#payloads,)* _ => #model::reflect::View::Unit }
            }
        }

        impl #model::reflect::ChoiceMut for #name {
            fn select(&mut self, at: usize) {
                if #model::reflect::Choice::selected(self) != at {
                    *self = match at { #(#at => #blanks,)* _ => return };
                }
            }
            fn payload_mut(&mut self) -> #model::reflect::Slot<'_> {
                match self { #(#payloads_mut,)* _ => #model::reflect::Slot::Unit }
            }
        }

        #as_record
    }
}

impl Fragments {
    fn add(
        &mut self,
        input: &DeriveInput,
        title: &str,
        at: usize,
        variant: &syn::Variant,
        model: &TokenStream,
        errors: &mut Errors,
    ) {
        let (name, ident) = (&input.ident, &variant.ident);
        let rust_name = ident.to_string();
        let wire_name = Options::parse(&variant.attrs, ON_VARIANT, errors).text("rename");
        let wire_name = wire_name.unwrap_or_else(|| rust_name.to_lower_camel_case());
        let doc = docs::text(&variant.attrs);
        let mut inline = quote!(&[]);
        let shape = match &variant.fields {
            Fields::Unit => {
                self.blanks.push(quote!(Self::#ident));
                quote!(#model::reflect::Shape::Unit)
            }
            Fields::Unnamed(only) if only.unnamed.len() == 1 => {
                let ty = &only.unnamed[0].ty;
                for attr in only.unnamed[0].attrs.iter().filter(|attr| super::is_helper(attr)) {
                    errors.at(attr, "this has no effect on a field without a name; name the field");
                }
                let inner = as_model(ty, model);
                self.blanks.push(quote!(Self::#ident(#inner::blank())));
                self.payloads.push(quote!(Self::#ident(data) => #inner::view(data)));
                self.payloads_mut.push(quote!(Self::#ident(data) => #inner::slot(data)));
                // The constant of a variant named in capitals would have the variant's own name.
                if rust_name.chars().any(char::is_lowercase) {
                    self.constants.push(record::property(&input.vis, &[(ident, at)], ty, model));
                }
                inline = quote!(#inner::PARTS);
                quote!(#inner::SHAPE)
            }
            Fields::Unnamed(several) => {
                errors.at(several, "name the fields: their names are used in JSON and protobuf");
                self.blanks.push(quote!(::core::unreachable!()));
                quote!(#model::reflect::Shape::Unit)
            }
            fields @ Fields::Named(_) => {
                let members = members(fields, errors);
                let described = record::fields(&members, model, errors);
                let (record, list) =
                    (format_ident!("__RECORD_{at}"), format_ident!("__FIELDS_{at}"));
                let title = format!("{title}{ident}");
                self.constants
                    .push(quote!(const #list: &'static [#model::reflect::Field] = #described;));
                self.items.push(quote! {
                    static #record: #model::reflect::Record =
                        #model::reflect::Record::new::<#name>(#title, #doc, #name::#list);
                });
                if self.has_properties {
                    let (vis, unit) = (&input.vis, syn::parse_quote!(()));
                    if rust_name.chars().any(char::is_lowercase) {
                        self.constants.push(record::property(vis, &[(ident, at)], &unit, model));
                    }
                    self.constants.extend(members.iter().enumerate().map(|(field, member)| {
                        let steps = [(ident, at), (member.ident, field)];
                        record::property(vis, &steps, &member.field.ty, model)
                    }));
                }
                inline = record::parts(&members, model);
                let idents = members.iter().map(|member| member.ident);
                let bound = (0..members.len()).map(|at| format_ident!("__field_{at}"));
                let bound: Vec<_> = bound.map(|ident| quote!(#ident)).collect();
                let validity_test =
                    facets::validity_test(&members, &bound, &quote!(#name::#list), model);
                self.validity_tests
                    .push(quote!(Self::#ident { #(#idents: #bound),* } => #validity_test));
                let mut blanks = Vec::new();
                for (at, member) in members.iter().enumerate() {
                    let (field, ty) = (member.ident, as_model(&member.field.ty, model));
                    blanks.push(quote!(#field: #ty::blank()));
                    self.fields
                        .push(quote!((Self::#ident { #field: data, .. }, #at) => #ty::view(data)));
                    self.fields_mut
                        .push(quote!((Self::#ident { #field: data, .. }, #at) => #ty::slot(data)));
                }
                self.blanks.push(quote!(Self::#ident { #(#blanks),* }));
                self.payloads
                    .push(quote!(Self::#ident { .. } => #model::reflect::View::Record(self)));
                self.payloads_mut
                    .push(quote!(Self::#ident { .. } => #model::reflect::Slot::Record(self)));
                self.records.push(quote!(Self::#ident { .. } => &#record));
                quote!(#model::reflect::Shape::Record(#model::reflect::Described::by(|| &#record)))
            }
        };
        self.inline.push(
            quote!(#model::reflect::Part { name: #rust_name, shape: #shape, parts: #inline }),
        );
        self.variants
            .push(quote!(#model::reflect::Variant::new(#rust_name, #wire_name, #doc, #shape)));
    }
}
