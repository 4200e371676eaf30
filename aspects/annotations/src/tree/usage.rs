//! One use of an annotation, however it is written.

use proc_macro2::{Span, TokenTree};
use syn::{
    Attribute, Expr, Ident, Member, Meta, Path, Token, ext::IdentExt, parse::ParseStream,
    punctuated::Punctuated, spanned::Spanned,
};

use super::condition::{Condition, effective};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// `#[name(...)]`
    Attribute,
    /// `#[derive(Name)]`
    Derive,
    /// `#[with(Name { .. })]`
    InWith,
    /// A value of another annotation.
    Nested,
}

pub(crate) struct Usage {
    pub path: Path,
    pub form: Form,
    pub condition: Condition,
    /// The full path of what `path` names; empty until it is resolved.
    pub id: String,
    /// What follows the annotation's own name in `path`: a variant or a constructor.
    pub member: Option<String>,
    /// Where the values are written, if that is not where the annotation is used.
    pub scope: Option<usize>,
    pub meta: Option<Meta>,
    pub expression: Option<Expr>,
}

pub(crate) struct Argument {
    /// A field's name, or its position.
    pub key: String,
    pub span: Span,
    /// Absent where an attribute takes something that is no expression.
    pub value: Option<Expr>,
}

impl Usage {
    fn new(path: Path, form: Form, condition: Condition) -> Self {
        let id = String::new();
        Self { path, form, condition, id, member: None, scope: None, meta: None, expression: None }
    }

    pub fn of_host(name: &str) -> Self {
        let form =
            if name.starts_with(char::is_uppercase) { Form::Derive } else { Form::Attribute };
        Self::new(Ident::new(name, Span::call_site()).into(), form, Condition::default())
    }

    pub fn of_expression(expression: &Expr, form: Form, condition: &Condition) -> Option<Self> {
        let usage = Self::new(path_of(expression)?.clone(), form, condition.clone());
        Some(Self { expression: Some(expression.clone()), ..usage })
    }

    pub fn all(attributes: &[Attribute], outer: &Condition) -> Vec<Self> {
        let mut usages = Vec::new();
        for (meta, condition) in effective(attributes, outer) {
            match &*meta {
                Meta::List(list) if list.path.is_ident("derive") => {
                    let paths =
                        list.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated);
                    let paths = paths.into_iter().flatten();
                    usages
                        .extend(paths.map(|path| Self::new(path, Form::Derive, condition.clone())));
                }
                _ => {
                    let usage = Self::new(meta.path().clone(), Form::Attribute, condition);
                    usages.push(Self { meta: Some(meta.into_owned()), ..usage });
                }
            }
        }
        usages
    }

    /// The annotations inside this `#[with(...)]`.
    pub fn carried(&self) -> syn::Result<Vec<Self>> {
        let Some(meta) = &self.meta else { return Ok(Vec::new()) };
        let list = meta.require_list()?;
        let expressions = list.parse_args_with(Punctuated::<Expr, Token![,]>::parse_terminated)?;
        let expected = "expected an annotation: `Name`, `Name(value)` or `Name { key: value }`";
        let carried = expressions.iter().map(|expression| {
            Self::of_expression(expression, Form::InWith, &self.condition)
                .ok_or_else(|| syn::Error::new(expression.span(), expected))
        });
        carried.collect()
    }

    /// The annotation's name as it is written here.
    pub fn name(&self) -> String {
        let mut segments = segments(&self.path);
        if self.member.is_some() && segments.len() > 1 {
            segments.pop();
        }
        segments.pop().unwrap_or_default()
    }

    pub fn span(&self) -> Span {
        self.path.span()
    }

    /// The values given, or `None` if the source does not show them all. In an attribute that takes
    /// `named` arguments, a lone word is a key that is set to `true`.
    pub fn arguments(&self, named: bool) -> Option<Vec<Argument>> {
        let positional = |(index, value): (usize, &Expr)| Argument {
            key: index.to_string(),
            span: value.span(),
            value: Some(value.clone()),
        };
        match (&self.meta, &self.expression) {
            (Some(Meta::List(list)), _) => {
                list.parse_args_with(|input: ParseStream| attribute_arguments(input, named)).ok()
            }
            (Some(Meta::NameValue(pair)), _) => Some(vec![positional((0, &pair.value))]),
            (_, Some(Expr::Call(call))) => {
                Some(call.args.iter().enumerate().map(positional).collect())
            }
            (_, Some(Expr::Struct(literal))) => literal.rest.is_none().then(|| {
                let fields = literal.fields.iter().map(|field| Argument {
                    key: match &field.member {
                        Member::Named(name) => name.unraw().to_string(),
                        Member::Unnamed(position) => position.index.to_string(),
                    },
                    span: field.member.span(),
                    value: Some(field.expr.clone()),
                });
                fields.collect()
            }),
            (_, Some(Expr::MethodCall(_))) => None,
            _ => Some(Vec::new()),
        }
    }
}

fn attribute_arguments(input: ParseStream, named: bool) -> syn::Result<Vec<Argument>> {
    let mut arguments = Vec::new();
    while !input.is_empty() {
        let span = input.span();
        let has_key = input.peek(Ident::peek_any) && (named || input.peek2(Token![=]));
        let key = if has_key {
            input.call(Ident::parse_any)?.unraw().to_string()
        } else {
            arguments.len().to_string()
        };
        let is_flag = input.is_empty() || input.peek(Token![,]);
        let value = if has_key && input.parse::<Option<Token![=]>>()?.is_none() {
            is_flag.then(|| syn::parse_quote_spanned!(span=> true))
        } else if input.fork().parse::<Expr>().is_ok() {
            Some(input.parse()?)
        } else {
            None
        };
        while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
            input.parse::<TokenTree>()?;
        }
        arguments.push(Argument { key, span, value });
    }
    Ok(arguments)
}

/// The name at the head of `Name`, `Name(..)`, `Name { .. }` or `Name::new().more()`.
pub(crate) fn path_of(expression: &Expr) -> Option<&Path> {
    match expression {
        Expr::Path(it) => Some(&it.path),
        Expr::Struct(it) => Some(&it.path),
        Expr::Call(it) => path_of(&it.func),
        Expr::MethodCall(it) => path_of(&it.receiver),
        Expr::Group(it) => path_of(&it.expr),
        _ => None,
    }
}

/// The individual values in an expression, with lists, references and options unwrapped.
pub(crate) fn leaves(expression: &Expr) -> Vec<&Expr> {
    let is = |name| path_of(expression).is_some_and(|path| path.is_ident(name));
    match expression {
        Expr::Array(it) => it.elems.iter().flat_map(leaves).collect(),
        Expr::Reference(it) => leaves(&it.expr),
        Expr::Paren(it) => leaves(&it.expr),
        Expr::Group(it) => leaves(&it.expr),
        Expr::Call(it) if is("Some") => it.args.iter().flat_map(leaves).collect(),
        Expr::Path(_) if is("None") => Vec::new(),
        _ => vec![expression],
    }
}

pub(crate) fn segments(path: &Path) -> Vec<String> {
    path.segments.iter().map(|segment| segment.ident.unraw().to_string()).collect()
}
