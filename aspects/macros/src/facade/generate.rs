use heck::{ToShoutySnakeCase, ToUpperCamelCase};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, FnArg, Ident, ItemTrait, ReturnType, TraitItem, parse_quote};

use super::parse::{METHOD_KINDS, Method};
use crate::errors::Errors;
use crate::{docs, with};

fn is_ours(attr: &Attribute) -> bool {
    METHOD_KINDS
        .iter()
        .chain(&["internal", "with", "facet", "model"])
        .any(|name| attr.path().is_ident(name))
}

/// The trait without our attributes, and with futures that are `Send`.
pub fn plain_trait(mut item: ItemTrait) -> ItemTrait {
    item.attrs.retain(|attr| !is_ours(attr));
    item.supertraits.extend::<[syn::TypeParamBound; 3]>([
        parse_quote!(Send),
        parse_quote!(Sync),
        parse_quote!('static),
    ]);
    for member in &mut item.items {
        let TraitItem::Fn(function) = member else { continue };
        function.attrs.retain(|attr| !is_ours(attr));
        for input in &mut function.sig.inputs {
            if let FnArg::Typed(typed) = input {
                typed.attrs.retain(|attr| !is_ours(attr) && !attr.path().is_ident("doc"));
            }
        }
        if function.default.is_none() && function.sig.asyncness.take().is_some() {
            let output = match &function.sig.output {
                ReturnType::Type(_, ty) => quote!(#ty),
                ReturnType::Default => quote!(()),
            };
            function.sig.output =
                parse_quote!(-> impl ::core::future::Future<Output = #output> + Send);
        }
    }
    item
}

fn variant(method: &Method) -> Ident {
    format_ident!("{}", method.item.sig.ident.unraw().to_string().to_upper_camel_case())
}

fn constant(vis: &syn::Visibility, method: &Method, at: usize) -> TokenStream {
    let name = method.item.sig.ident.unraw().to_string();
    let (ident, doc) =
        (format_ident!("{}", name.to_shouty_snake_case()), format!("Names the method `{name}`."));
    quote! {
        #[doc = #doc]
        #[allow(dead_code)]
        #vis const #ident: ::tower_aspects::Method<Self> = ::tower_aspects::Method::at(#at);
    }
}

pub fn items(item: &ItemTrait, methods: &[Method], errors: &mut Errors) -> TokenStream {
    let (vis, name) = (&item.vis, &item.ident);
    let [marker, request, reply] =
        ["Facade", "Request", "Reply"].map(|suffix| format_ident!("{name}{suffix}"));
    let [marker_doc, request_doc, reply_doc] =
        ["Names the facade", "A call to", "A reply from"].map(|what| format!("{what} [`{name}`]."));
    let (title, doc) = (name.to_string(), docs::text(&item.attrs));
    let points = join_points(item, methods, &request, &reply, errors);
    let error = methods[0].error;
    let constants = methods.iter().enumerate().map(|(at, method)| constant(vis, method, at));
    let variants: Vec<_> = methods.iter().map(variant).collect();
    let idents: Vec<_> = methods.iter().map(|method| &method.item.sig.ident).collect();
    let results: Vec<_> = methods.iter().map(|method| method.result).collect();
    let each = |part: fn(&super::parse::Parameter) -> TokenStream| -> Vec<Vec<_>> {
        methods.iter().map(|method| method.parameters.iter().map(part).collect()).collect()
    };
    let names = each(|parameter| quote::ToTokens::to_token_stream(parameter.ident));
    let types = each(|parameter| quote::ToTokens::to_token_stream(parameter.ty));
    let attrs =
        each(|parameter| parameter.attrs.iter().map(quote::ToTokens::to_token_stream).collect());
    quote! {
        #[doc = #marker_doc]
        #[derive(Clone, Copy, Debug)]
        #vis enum #marker {}

        impl #marker { #(#constants)* }

        #[doc = #request_doc]
        #[derive(Clone, ::tower_aspects::Model)]
        #[allow(missing_docs, clippy::large_enum_variant, clippy::enum_variant_names)]
        #vis enum #request { #(#variants { #(#attrs #names: #types),* }),* }

        #[doc = #reply_doc]
        #[derive(Clone, ::tower_aspects::Model)]
        #[allow(missing_docs, clippy::large_enum_variant, clippy::enum_variant_names)]
        #vis enum #reply { #(#variants { result: #results }),* }

        impl ::tower_aspects::Facade for #marker {
            type Request = #request;
            type Reply = #reply;
            type Error = #error;
            const NAME: &'static str = #title;
            const DOC: &'static str = #doc;

            #[inline]
            fn join_points() -> &'static [::tower_aspects::JoinPoint] {
                #points
            }
        }

        impl<Business: #name> ::tower_aspects::Dispatch<Business> for #marker {
            #[inline]
            async fn dispatch(__business: &Business, __request: #request) -> ::core::result::Result<#reply, #error> {
                match __request {
                    #(#request::#variants { #(#names),* } => {
                        #name::#idents(__business, #(#names),*).await.map(|result| #reply::#variants { result })
                    })*
                }
            }
        }

        impl #name for ::tower_aspects::Handle<#marker> {
            #(async fn #idents(&self, #(#names: #types),*) -> ::core::result::Result<#results, #error> {
                match ::tower_aspects::Handle::send(self, #request::#variants { #(#names),* }).await? {
                    #reply::#variants { result } => ::core::result::Result::Ok(result),
                    #[allow(unreachable_patterns)]
                    _ => ::core::result::Result::Err(::tower_aspects::__private::wrong_reply().into()),
                }
            })*
        }
    }
}

fn join_points(
    item: &ItemTrait,
    methods: &[Method],
    request: &Ident,
    reply: &Ident,
    errors: &mut Errors,
) -> TokenStream {
    let model = quote!(::tower_aspects::model);
    let facade = item.ident.to_string();
    let shared = with::annotations(&item.attrs, &model, errors);
    let count = methods.len();
    let points = methods.iter().enumerate().map(|(index, method)| {
        let name = method.item.sig.ident.unraw().to_string();
        let doc = docs::text(&method.item.attrs);
        let kind = format_ident!("{}", method.kind.to_upper_camel_case());
        let internal = method.internal;
        let own = with::annotations(&method.item.attrs, &model, errors);
        quote! {
            ::tower_aspects::JoinPoint::method::<#request, #reply>(
                #index, [#facade, #name, #doc], ::tower_aspects::Kind::#kind, #internal, [#own, __SHARED],
            )
        }
    });
    quote! {
        const __SHARED: #model::Annotations = #shared;
        static __POINTS: [::tower_aspects::JoinPoint; #count] = [#(#points),*];
        &__POINTS
    }
}
