//! The contents of a `rules!` block.

use proc_macro2::Span;
use syn::{
    Attribute, Field, LitStr, Token, braced, parenthesized,
    parse::{Parse, ParseStream},
    punctuated::Punctuated,
    token,
};

use super::{Definition, FieldList, Reference, rule::one_of};
use crate::finding::combine;

syn::custom_keyword!(except);

#[derive(Default)]
pub(crate) struct Declarations {
    pub attributes: Vec<Definition>,
    pub boundaries: Vec<Boundary>,
}

/// `deny a, b in c except d: "reason";`
pub(crate) struct Boundary {
    pub is_warning: bool,
    pub forbidden: Vec<Reference>,
    /// The declaring module if empty.
    pub within: Vec<Reference>,
    pub except: Vec<Reference>,
    pub reason: Option<String>,
}

impl Parse for Declarations {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut declarations = Self::default();
        let mut errors = Vec::new();
        while !input.is_empty() {
            let attributes = input.call(Attribute::parse_outer)?;
            let public = input.parse::<Option<Token![pub]>>()?;
            let word = one_of(input, "declaration", &["attribute", "deny", "warn"])?;
            let mut stray: Vec<Span> = Vec::new();
            let is_attribute = word == "attribute";
            for attribute in &attributes {
                let path = attribute.path();
                if !(path.is_ident("doc") || is_attribute && path.is_ident("annotation")) {
                    stray.push(attribute.bracket_token.span.join());
                }
            }
            if is_attribute {
                let mut definition = Definition::new(input.parse()?);
                definition.is_exported = public.is_some();
                definition.read_rules(&attributes, &mut errors);
                definition.field_lists.extend(field_list(input, &mut errors)?);
                declarations.attributes.push(definition);
            } else {
                stray.extend(public.map(|token| token.span));
                declarations.boundaries.push(Boundary::parse_after(word == "warn", input)?);
            }
            let message = format!("this has no meaning before `{word}`");
            errors.extend(stray.into_iter().map(|span| syn::Error::new(span, &message)));
        }
        combine(errors).map(|()| declarations)
    }
}

/// `;`, `(Type, ...);` or `{ key: Type, .. }`.
fn field_list(input: ParseStream, errors: &mut Vec<syn::Error>) -> syn::Result<Option<FieldList>> {
    let content;
    let mut fields = Vec::new();
    let mut is_open = false;
    if input.peek(token::Brace) {
        braced!(content in input);
        while !content.is_empty() && !content.peek(Token![..]) {
            fields.push(content.call(Field::parse_named)?);
            if !content.is_empty() {
                content.parse::<Token![,]>()?;
            }
        }
        is_open = content.parse::<Option<Token![..]>>()?.is_some();
    } else if input.peek(token::Paren) {
        parenthesized!(content in input);
        fields.extend(content.parse_terminated(Field::parse_unnamed, Token![,])?);
        input.parse::<Token![;]>()?;
    } else {
        return input.parse::<Token![;]>().map(|_| None);
    }
    Ok(Some(FieldList { is_open, ..FieldList::read(&fields, errors) }))
}

impl Boundary {
    fn parse_after(is_warning: bool, input: ParseStream) -> syn::Result<Self> {
        let paths = || -> syn::Result<Vec<Reference>> {
            Ok(Punctuated::<_, Token![,]>::parse_separated_nonempty(input)?.into_iter().collect())
        };
        let forbidden = paths()?;
        let within = input.parse::<Option<Token![in]>>()?.map_or(Ok(Vec::new()), |_| paths())?;
        let excepted = input.parse::<Option<except>>()?.map_or(Ok(Vec::new()), |_| paths())?;
        let reason = input.parse::<Option<Token![:]>>()?.map(|_| input.parse::<LitStr>());
        let reason = reason.transpose()?.map(|text| text.value());
        input.parse::<Token![;]>()?;
        Ok(Self { is_warning, forbidden, within, except: excepted, reason })
    }
}
