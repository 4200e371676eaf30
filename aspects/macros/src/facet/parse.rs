use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::{Attribute, Expr, ExprLit, ExprUnary, Ident, Lit, LitStr, Token, UnOp};

use super::catalog::{CATALOG, FacetSpec, ValueForm};
use crate::errors::{Errors, unknown};

/// One facet on one field, with a static value, a dynamic one or both.
pub struct ParsedFacet {
    pub key: Ident,
    pub spec: &'static FacetSpec,
    pub constant: Option<Expr>,
    pub dynamic: Option<Dynamic>,
    pub message: Option<LitStr>,
}

pub enum Dynamic {
    Field(Vec<Ident>),
    Computed(Box<Expr>),
}

#[derive(Clone, PartialEq)]
pub enum Literal {
    Bool(bool),
    Int(i128),
    Float(f64),
    Text(String),
}

impl Literal {
    pub fn of(expr: &Expr) -> Option<Self> {
        match expr {
            Expr::Group(group) => Self::of(&group.expr),
            Expr::Lit(ExprLit { lit, .. }) => match lit {
                Lit::Bool(flag) => Some(Self::Bool(flag.value)),
                Lit::Int(number) => number.base10_parse().ok().map(Self::Int),
                Lit::Float(number) => {
                    number.base10_parse().ok().filter(|it: &f64| it.is_finite()).map(Self::Float)
                }
                Lit::Str(text) => Some(Self::Text(text.value())),
                _ => None,
            },
            Expr::Unary(ExprUnary { op: UnOp::Neg(_), expr, .. }) => match Self::of(expr)? {
                Self::Int(number) => Some(Self::Int(-number)),
                Self::Float(number) => Some(Self::Float(-number)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The items of an array that holds only literals.
    pub fn all_of(expr: &Expr) -> Option<Vec<Self>> {
        let Expr::Array(array) = expr else { return None };
        array.elems.iter().map(Self::of).collect()
    }
}

/// The field names in `a.b.c`.
pub fn chain(expr: &Expr) -> syn::Result<Vec<Ident>> {
    let dotted = |input: syn::parse::ParseStream| {
        syn::punctuated::Punctuated::<Ident, Token![.]>::parse_separated_nonempty(input)
    };
    let names = syn::parse::Parser::parse2(dotted, expr.to_token_stream());
    let wanted = "expected field names joined by dots, such as `spouse.children`";
    names.map(Vec::from_iter).map_err(|_| syn::Error::new_spanned(expr, wanted))
}

pub fn parse(attrs: &[Attribute], errors: &mut Errors) -> Vec<ParsedFacet> {
    let mut all = Vec::<ParsedFacet>::new();
    for attr in attrs.iter().filter(|attr| attr.path().is_ident("facet")) {
        let (mut own, mut message) = (Vec::new(), None::<LitStr>);
        let parsed = attr.parse_nested_meta(|meta| {
            match meta.path.is_ident("message") {
                true if message.is_some() => return Err(meta.error("`message` is given twice")),
                true => message = Some(meta.value()?.parse()?),
                false => own.extend(errors.keep(one(&meta)?)),
            }
            Ok(())
        });
        if let (Some(()), Some(message), true) = (errors.keep(parsed), &message, own.is_empty()) {
            errors.at(message, "a message words the facets in the same attribute, and it has none");
        }
        for facet in own {
            merge(&mut all, ParsedFacet { message: message.clone(), ..facet }, errors);
        }
    }

    all
}

fn merge(all: &mut Vec<ParsedFacet>, new: ParsedFacet, errors: &mut Errors) {
    let name = |facet: &ParsedFacet| facet.spec.name.trim_end_matches("_by");
    let same =
        |old: &&mut ParsedFacet| name(old) == name(&new) && new.spec.form != ValueForm::Custom;
    match all.iter_mut().find(same) {
        None => all.push(new),
        Some(old)
            if (old.constant.is_some() && new.constant.is_some())
                || (old.dynamic.is_some() && new.dynamic.is_some())
                || old.spec.name != new.spec.name =>
        {
            errors.at(&new.key, format!("`{}` is given twice", name(&new)));
        }
        Some(old) => {
            old.constant = old.constant.take().or(new.constant);
            old.dynamic = old.dynamic.take().or(new.dynamic);
            old.message = old.message.take().or(new.message);
        }
    }
}

/// Parses one facet. An outer error ends the parsing of the attribute; after an inner one, the
/// remaining facets can still be read.
fn one(meta: &ParseNestedMeta) -> syn::Result<syn::Result<ParsedFacet>> {
    let key = meta.path.require_ident()?.clone();
    let value: Option<Expr> = if meta.input.peek(Token![=]) {
        Some(meta.value()?.parse()?)
    } else if meta.input.peek(syn::token::Paren) {
        let inside;
        syn::parenthesized!(inside in meta.input);
        Some(syn::parse2(inside.parse::<TokenStream>()?)?)
    } else {
        None
    };
    Ok(declared(key, value))
}

fn declared(key: Ident, value: Option<Expr>) -> syn::Result<ParsedFacet> {
    let name = key.unraw().to_string();
    let Some(spec) = CATALOG.iter().find(|spec| spec.name == name) else {
        let known: Vec<_> = CATALOG.iter().map(|spec| spec.name).chain(["message"]).collect();
        return Err(syn::Error::new_spanned(&key, unknown("facet", &name, &known)));
    };
    let value = match value {
        Some(value) => value,
        None if spec.form == ValueForm::Flag => syn::parse_quote_spanned!(key.span()=> true),
        None => return Err(syn::Error::new_spanned(&key, format!("write `{name} = ...`"))),
    };
    let dynamic = dynamic(&value, spec)?;
    if dynamic.is_none() {
        check_form(&value, spec)?;
    }
    let constant = dynamic.is_none().then_some(value);
    Ok(ParsedFacet { key, spec, constant, dynamic, message: None })
}

fn dynamic(value: &Expr, spec: &FacetSpec) -> syn::Result<Option<Dynamic>> {
    let Expr::Call(call) = value else { return Ok(None) };
    let function = call.func.to_token_stream().to_string();
    let refuse = |message| Err(syn::Error::new_spanned(value, message));
    match (function.as_str(), call.args.first().filter(|_| call.args.len() == 1), spec.form) {
        ("field" | "computed", _, ValueForm::Chain | ValueForm::ItemChain) => {
            refuse("write the chain alone, such as `spouse.children`")
        }
        (_, _, ValueForm::Custom) => Ok(None),
        ("field" | "computed", None, _) => refuse("expected one argument"),
        ("field", _, ValueForm::Values) => {
            refuse("for the values of a field, use the `_property` facet")
        }
        ("field", Some(names), _) => Ok(Some(Dynamic::Field(chain(names)?))),
        ("computed", Some(function), _) => Ok(Some(Dynamic::Computed(function.clone().into()))),
        _ => Ok(None),
    }
}

fn check_form(value: &Expr, spec: &FacetSpec) -> syn::Result<()> {
    let is_path = |item: &Expr| matches!(item, Expr::Path(_));
    let wanted = match (spec.form, Literal::of(value), value) {
        (ValueForm::Chain | ValueForm::ItemChain, ..) => return chain(value).map(drop),
        (ValueForm::Pattern, Some(Literal::Text(source)), _) => {
            let problem = super::pattern::problem(&source);
            return problem.map_or(Ok(()), |problem| Err(syn::Error::new_spanned(value, problem)));
        }
        (ValueForm::Pattern, ..) => "a regular expression in quotes",
        (ValueForm::Flag, None | Some(Literal::Bool(_)), _)
        | (ValueForm::Count, None | Some(Literal::Int(0..)), _)
        | (ValueForm::Bound, None | Some(Literal::Int(_) | Literal::Float(_)), _)
        | (ValueForm::Text, None | Some(Literal::Text(_)), _)
        | (ValueForm::Values | ValueForm::Names, None, _)
        | (ValueForm::Value | ValueForm::Custom, ..) => return Ok(()),
        (ValueForm::Variants, _, Expr::Array(array))
            if !array.elems.is_empty() && array.elems.iter().all(is_path) =>
        {
            return Ok(());
        }
        (ValueForm::Flag, ..) => "true or false",
        (ValueForm::Count, ..) => "a whole number, 0 or more",
        (ValueForm::Bound, ..) => "a number, or an expression such as `Date::constant(2000, 1, 1)`",
        (ValueForm::Text, ..) => "text in quotes",
        (ValueForm::Values | ValueForm::Names, ..) => "a list in square brackets",
        (ValueForm::Variants, ..) => "a list of variants, such as `[Shape::Circle]`",
    };
    Err(syn::Error::new_spanned(value, format!("`{}` takes {wanted}", spec.name)))
}
