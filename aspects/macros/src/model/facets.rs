//! Generates the descriptions and the checks of a field's facets.

use heck::ToUpperCamelCase;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use super::member::Member;
use super::paths::{as_model, respan};
use crate::errors::{Errors, unknown};
use crate::facet::catalog::ValueForm;
use crate::facet::parse::{Dynamic, Literal, ParsedFacet, chain};

/// An expression for the constant `Facets` of `member`, with the checks that only rustc can make.
pub fn describe(
    member: &Member,
    siblings: &[Member],
    model: &TokenStream,
    errors: &mut Errors,
) -> TokenStream {
    let ty = as_model(&member.field.ty, model);
    let mut generator = Generator { member, siblings, model, ty, errors, checks: Vec::new() };
    let facets: Vec<_> = member.facets.iter().map(|facet| generator.facet(facet)).collect();
    let checks = generator.checks;
    quote! {{
        #(#checks)*
        #model::facet::expansion::facets(&const { [#(#facets),*] })
    }}
}

/// An expression for whether the fields are valid. `values` are references to them, and `fields`
/// names their constant descriptions.
pub fn validity_test(
    members: &[Member],
    values: &[TokenStream],
    fields: &TokenStream,
    model: &TokenStream,
) -> TokenStream {
    let expansion = quote!(#model::facet::expansion);
    let tests = members.iter().zip(values).enumerate().map(|(field, (member, value))| {
        let ty = as_model(&member.field.ty, model);
        let facets = 0..member.facets.len();
        quote! {{
            let __view = #ty::view(#value);
            #(#expansion::holds(&const { #expansion::nth(#fields, #field, #facets) }, __view, self) &&)*
            #expansion::is_valid(__view)
        }}
    });
    quote!(true #(&& #tests)*)
}

struct Generator<'a> {
    member: &'a Member<'a>,
    siblings: &'a [Member<'a>],
    model: &'a TokenStream,
    /// The field's type as a `Model`.
    ty: TokenStream,
    errors: &'a mut Errors,
    checks: Vec<TokenStream>,
}

impl Generator<'_> {
    fn require(&mut self, span: Span, condition: TokenStream, message: &str) {
        self.checks.push(quote_spanned!(span=> assert!(#condition, #message);));
    }

    fn facet(&mut self, facet: &ParsedFacet) -> TokenStream {
        let (model, ty, name) = (self.model, self.ty.clone(), facet.spec.name);
        let expansion = quote!(#model::facet::expansion);
        let variant = format_ident!("{}", name.trim_end_matches("_by").to_upper_camel_case());
        let kind = quote!(#model::facet::Kind::#variant);
        let applies = format!("`{name}` applies to {}", facet.spec.applies_to);
        self.require(facet.key.span(), quote!(#kind.applies_to(#ty::SHAPE)), &applies);
        if name == "ordered" {
            let advice = "these items have no order of their own; write `ordered_by = field`";
            self.require(facet.key.span(), quote!(#expansion::has_order(#ty::SHAPE)), advice);
        }
        let constant = facet.constant.as_ref().map(|value| self.constant(facet, value));
        let dynamic = facet.dynamic.as_ref().map(|source| self.dynamic(facet, &kind, source));
        let [constant, dynamic] = [constant, dynamic].map(|it| it.unwrap_or_else(|| quote!(None)));
        let message = match &facet.message {
            Some(message) => quote!(::core::option::Option::Some(#message)),
            None => quote!(::core::option::Option::None),
        };
        quote!(#expansion::facet(#kind, #ty::SHAPE, #expansion::Constant::#constant, #expansion::Dynamic::#dynamic, #message))
    }

    /// A variant of `Constant`.
    fn constant(&mut self, facet: &ParsedFacet, value: &Expr) -> TokenStream {
        let (model, ty, span) = (respan(self.model, value), self.ty.clone(), value.span());
        let expansion = quote_spanned!(span=> #model::facet::expansion);
        let (view, whole) = (quote!(#model::reflect::View), &self.member.field.ty);
        let lazy = |make: TokenStream| {
            quote!(Lazy(|| {
                static __ONCE: #expansion::LazyValue = #expansion::LazyValue::empty();
                __ONCE.get(|| #make)
            }))
        };
        let is_array = matches!(value, Expr::Array(_));
        let is_literal = Literal::of(value).is_some();
        if facet.spec.form == ValueForm::Value && (is_literal || is_array) {
            let fits = quote!(#expansion::is_list(#ty::SHAPE) == #is_array);
            self.require(span, fits, "the default is not of the field's type");
        }
        match (facet.spec.form, value) {
            (ValueForm::Flag, _) => quote!(Literal(#view::Bool(#value))),
            (ValueForm::Count, _) if is_literal => quote!(Literal(#view::Int(#value))),
            (ValueForm::Count, _) => quote!(Literal(#view::Int((#value) as i128))),
            (ValueForm::Text, _) => quote!(Literal(#view::Text(#value))),
            (ValueForm::Names, _) => {
                lazy(quote!(#expansion::values::<::std::string::String>(#value)))
            }
            (ValueForm::Custom, _) => quote!(Custom(&const { #value })),
            (ValueForm::Pattern, _) => quote!(Pattern(|| {
                static __PATTERN: #expansion::Pattern = #expansion::Pattern::new(#value);
                &__PATTERN
            })),
            (ValueForm::Chain | ValueForm::ItemChain, _) => {
                let names = chain(value).unwrap_or_default();
                if facet.spec.form == ValueForm::Chain {
                    self.check_chain(&names, true);
                } else {
                    self.check_steps(&ty, &names, None);
                }
                let text = dotted(&names);
                quote!(Literal(#view::Text(#text)))
            }
            (ValueForm::Variants, Expr::Array(paths)) => {
                let (paths, names) = (paths.elems.iter(), paths.elems.iter().map(last_name));
                self.checks
                    .push(quote!(let _ = |it: &#ty::Inner| matches!(it, #(#paths { .. })|*);));
                lazy(quote!(#expansion::variants(#ty::SHAPE, &[#(#names),*])))
            }
            (_, Expr::Array(array)) if Literal::all_of(value).is_some() => {
                let items: Vec<_> = array.elems.iter().map(|item| self.literal(item)).collect();
                let count = items.len();
                quote!(Literal(#view::List(&const { let items: [#view; #count] = [#(#items),*]; items })))
            }
            (ValueForm::Values, _) | (_, Expr::Array(_)) => {
                lazy(quote_spanned!(span=> #expansion::values::<#ty::Inner>(#value)))
            }
            _ if is_literal => {
                let literal = self.literal(value);
                quote!(Literal(#literal))
            }
            (ValueForm::Value, _) => {
                lazy(quote_spanned!(span=> #expansion::value::<#whole>(#value)))
            }
            _ => lazy(quote_spanned!(span=> #expansion::value::<#ty::Inner>(#value))),
        }
    }

    /// A literal as a `View`, which must be a value of the field or of its items.
    fn literal(&mut self, expr: &Expr) -> TokenStream {
        let (model, ty) = (self.model, self.ty.clone());
        let case = match Literal::of(expr) {
            Some(Literal::Bool(flag)) => quote!(Bool(#flag)),
            Some(Literal::Int(number)) => quote!(Int(#number)),
            Some(Literal::Float(number)) => quote!(Float(#number)),
            Some(Literal::Text(text)) => quote!(Text(#text)),
            None => quote!(Null),
        };
        let view = quote!(#model::reflect::View::#case);
        let fits = quote!(#model::facet::expansion::fits(#view, #ty::SHAPE));
        self.require(expr.span(), fits, "the field's type has no such value");
        view
    }

    /// A variant of `Dynamic`.
    fn dynamic(
        &mut self,
        facet: &ParsedFacet,
        kind: &TokenStream,
        source: &Dynamic,
    ) -> TokenStream {
        let (model, ty) = (self.model, self.ty.clone());
        let expansion = quote!(#model::facet::expansion);
        match source {
            Dynamic::Field(names) => {
                let is_typed = matches!(facet.spec.form, ValueForm::Value | ValueForm::Variants)
                    || (facet.spec.form == ValueForm::Bound && names.len() > 1);
                let Some(first) = self.check_chain(names, is_typed) else { return quote!(None) };
                if names.len() > 1 {
                    let text = dotted(names);
                    return quote!(Chain(#text));
                }
                let source = as_model(&self.siblings[first].field.ty, model);
                let can_supply = quote!(#expansion::can_supply(#source::SHAPE, #kind, #ty::SHAPE));
                let message = format!("a field of this type cannot set `{}`", facet.spec.name);
                self.require(names[0].span(), can_supply, &message);
                quote!(Sibling(#first))
            }
            Dynamic::Computed(function) => {
                let result = quote!(#expansion::apply(__owner, #function));
                let item = match facet.spec.form {
                    ValueForm::Flag => quote!(bool),
                    ValueForm::Text | ValueForm::Names | ValueForm::Pattern => {
                        quote!(::std::string::String)
                    }
                    _ => quote!(#ty::Inner),
                };
                let operand = match facet.spec.form {
                    ValueForm::Count => quote!(#expansion::count(#result)),
                    _ => quote_spanned!(function.span()=> #result.operand::<#item>()),
                };
                quote!(Computed(|__owner, __take| {
                    #[allow(unused_imports)]
                    use #expansion::Operand as _;
                    #expansion::typed::<Self>(__owner, |__owner| __take(#operand))
                }))
            }
        }
    }

    /// The position of the chain's first field. If `is_typed`, it must end at this field's type.
    fn check_chain(&mut self, names: &[Ident], is_typed: bool) -> Option<usize> {
        let (first, rest) = names.split_first()?;
        let Some(at) = self.siblings.iter().position(|sibling| sibling.ident == first) else {
            let known: Vec<_> = self.siblings.iter().map(|it| it.ident.to_string()).collect();
            let known: Vec<_> = known.iter().map(String::as_str).collect();
            self.errors.at(first, unknown("field", &first.to_string(), &known));
            return None;
        };
        let start = as_model(&self.siblings[at].field.ty, self.model);
        self.check_steps(&start, rest, names.last().filter(|_| is_typed));
        Some(at)
    }

    fn check_steps(&mut self, start: &TokenStream, steps: &[Ident], typed_end: Option<&Ident>) {
        let (model, ty) = (self.model, &self.ty);
        let end = typed_end.map(|last| {
            let it = Ident::new("__it", last.span());
            quote!(let _: &#ty::Inner = #it;)
        });
        let it = Ident::new("__it", typed_end.map_or_else(Span::call_site, Ident::span));
        self.checks.push(quote! {
            let _ = |#it: &#start::Inner| {
                #(let #it = #model::facet::expansion::chain_step(&#it.#steps)?;)*
                #end
                ::core::option::Option::Some(())
            };
        });
    }
}

fn dotted(names: &[Ident]) -> String {
    names.iter().map(|name| name.unraw().to_string()).collect::<Vec<_>>().join(".")
}

fn last_name(path: &Expr) -> String {
    let Expr::Path(path) = path else { return String::new() };
    path.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}
