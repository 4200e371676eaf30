use heck::{ToLowerCamelCase, ToShoutySnakeCase};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Ident, Type, Visibility};

use super::options::{ON_FIELD, Options};
use crate::errors::Errors;
use crate::{docs, facet, with};

/// A named field of a struct or a variant.
pub struct Member<'a> {
    pub ident: &'a Ident,
    pub field: &'a syn::Field,
    pub wire_name: String,
    pub options: Options,
    pub facets: Vec<facet::Declared>,
}

pub fn members<'a>(fields: &'a syn::Fields, errors: &mut Errors) -> Vec<Member<'a>> {
    let mut members = Vec::<Member>::new();
    for field in fields {
        let Some(ident) = &field.ident else { continue };
        let options = Options::parse(&field.attrs, ON_FIELD, errors);
        let wire_name = options
            .text("rename")
            .unwrap_or_else(|| ident.unraw().to_string().to_lower_camel_case());
        if members.iter().any(|earlier| earlier.wire_name == wire_name) {
            errors.at(ident, format!("two fields have the wire name `{wire_name}`"));
        }
        let facets = facet::parse(&field.attrs, errors);
        members.push(Member { ident, field, wire_name, options, facets });
    }
    members
}

/// `path` as if it were written at `tokens`, so that rustc's errors about it point there.
pub fn at(path: &TokenStream, tokens: &impl Spanned) -> TokenStream {
    let moved = |mut token: proc_macro2::TokenTree| {
        token.set_span(tokens.span());
        token
    };
    path.clone().into_iter().map(moved).collect()
}

/// The trait `Model` as `ty` implements it.
pub fn as_model(ty: &Type, model: &TokenStream) -> TokenStream {
    let model = at(model, ty);
    quote_spanned!(ty.span()=> <#ty as #model::Model>)
}

/// An expression for the constant `&[Field]` of these members.
pub fn fields(members: &[Member], model: &TokenStream, errors: &mut Errors) -> TokenStream {
    let describe = |member: &Member| {
        let Member { ident, field, wire_name, options, .. } = member;
        let facets = facet::describe(member, members, model, errors);
        let name = ident.unraw().to_string();
        let doc = docs::text(&field.attrs);
        let ty = as_model(&field.ty, model);
        let [editable, filter, sort, descending, required] =
            ["editable", "filter", "sort", "descending", "required_filter"]
                .map(|flag| options.flag(flag).is_some());
        let query_name = options.text("query_name").unwrap_or_else(|| wire_name.clone());
        let annotations = with::annotations(&field.attrs, model, errors);
        let checks = super::query::checks(member, model, errors);
        quote! {{
            #checks
            let mut field = #model::reflect::Field::new(#name, #wire_name, #doc, #ty::SHAPE);
            field.editable = #editable;
            field.query.name = #query_name;
            field.query.filter = #filter || #required;
            field.query.sort = #sort || #descending;
            field.query.descending = #descending;
            field.query.required = #required;
            field.annotations = #annotations;
            field.facets = #facets;
            field
        }}
    };
    let fields = members.iter().map(describe);
    quote!(&[#(#fields),*])
}

/// The typed constant for the field or variant at this position.
pub fn property(
    vis: &Visibility,
    ident: &Ident,
    at: usize,
    ty: &Type,
    model: &TokenStream,
) -> TokenStream {
    let name = format_ident!("{}", ident.unraw().to_string().to_shouty_snake_case());
    let doc = format!("The typed path to `{}`, for criteria and changes.", ident.unraw());
    quote! {
        #[doc = #doc]
        #[allow(dead_code)]
        #vis const #name: #model::Property<Self, #ty> = #model::Property::at(&[#at]);
    }
}

/// An expression for the constant `&[Part]` of these members.
pub fn parts(members: &[Member], model: &TokenStream) -> TokenStream {
    let parts = members.iter().map(|Member { ident, field, .. }| {
        let (name, ty) = (ident.unraw().to_string(), as_model(&field.ty, model));
        quote!(#model::reflect::Part { name: #name, shape: #ty::SHAPE, parts: #ty::PARTS })
    });
    quote!(&[#(#parts),*])
}
