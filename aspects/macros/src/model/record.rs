use heck::ToShoutySnakeCase;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Ident, Type, Visibility};

use super::facets;
use super::member::Member;
use super::paths::as_model;
use crate::errors::Errors;
use crate::{docs, with};

/// An expression for the constant `&[Field]` of these members.
pub fn fields(members: &[Member], model: &TokenStream, errors: &mut Errors) -> TokenStream {
    let describe = |member: &Member| {
        let Member { ident, field, wire_name, options, .. } = member;
        let facets = facets::describe(member, members, model, errors);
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

/// The typed constant for a path of fields or variants, each with its position.
pub fn property(
    vis: &Visibility,
    steps: &[(&Ident, usize)],
    ty: &Type,
    model: &TokenStream,
) -> TokenStream {
    let (names, at): (Vec<String>, Vec<usize>) =
        steps.iter().map(|(ident, at)| (ident.unraw().to_string(), *at)).unzip();
    let name = format_ident!("{}", names.join("_").to_shouty_snake_case());
    let doc = format!("The typed path to `{}`, for criteria and changes.", names.join("."));
    quote! {
        #[doc = #doc]
        #[allow(dead_code)]
        #vis const #name: #model::Property<Self, #ty> = #model::Property::at(&[#(#at),*]);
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
