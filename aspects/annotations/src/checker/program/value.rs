//! The values of an annotation's fields, as far as source shows them.

use std::fmt;

use proc_macro2::Span;
use quote::ToTokens;
use syn::{Expr, Lit, UnOp, spanned::Spanned};

use super::{
    Program,
    names::{Namespace, last_segment, written},
};
use crate::tree::{Node, Usage, leaves};

/// How many constants are followed to reach a value.
pub(super) const MAX_CONSTANT_CHAIN: usize = 8;

/// A value in an annotation. A constant stands for its definition.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A string or a character.
    Text(String),
    /// An integer.
    Integer(i128),
    /// A floating-point number.
    Float(f64),
    /// `true` or `false`.
    Bool(bool),
    /// A unit variant or unit struct, by its full path, such as `app::roles::Role::Admin`.
    Path(String),
    /// Anything else, as tokens.
    Expression(String),
}

impl Value {
    /// The text, if this is text.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    fn of_literal(literal: &Lit) -> Option<Self> {
        match literal {
            Lit::Str(it) => Some(Self::Text(it.value())),
            Lit::Char(it) => Some(Self::Text(it.value().into())),
            Lit::Int(it) => it.base10_parse().ok().map(Self::Integer),
            Lit::Float(it) => it.base10_parse().ok().map(Self::Float),
            Lit::Bool(it) => Some(Self::Bool(it.value)),
            _ => None,
        }
    }
}

/// Text without quotes, and a path by its last segment.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(it) | Self::Expression(it) => it.fmt(formatter),
            Self::Integer(it) => it.fmt(formatter),
            Self::Float(it) => it.fmt(formatter),
            Self::Bool(it) => it.fmt(formatter),
            Self::Path(it) => last_segment(it).fmt(formatter),
        }
    }
}

impl Program<'_> {
    /// The values of a field, each with the span that a diagnostic should point at.
    pub fn values(&self, node: &Node<'_>, usage: &Usage, key: &str) -> Vec<(Value, Span)> {
        let mut definitions = self.rules.of(&usage.id, node.krate);
        let defined = definitions.find_map(|it| Some((it.scope, it.fields_of(usage)?)));
        let is_named = defined.is_none_or(|(_, field_list)| field_list.is_named());
        let hidden = || vec![(Value::Expression(usage.name()), usage.span())];
        let is_constructed = usage.member.is_some() && defined.is_none();
        let Some(arguments) = usage.arguments(is_named).filter(|_| !is_constructed) else {
            return hidden();
        };
        let mut values = Vec::new();
        if let Some(argument) = arguments.iter().find(|argument| argument.key == key) {
            let Some(given) = &argument.value else { return hidden() };
            for leaf in leaves(given) {
                let found = self.evaluate(leaf, usage.scope.unwrap_or(node.scope));
                values.extend(found.into_iter().map(|value| (value, leaf.span())));
            }
        } else if let Some((scope, field_list)) = defined {
            let field = field_list.fields.iter().find(|field| field.key == key);
            for default in
                field.and_then(|field| field.default.as_ref()).into_iter().flat_map(leaves)
            {
                values
                    .extend(self.evaluate(default, scope).into_iter().map(|it| (it, usage.span())));
            }
        }
        values
    }

    fn evaluate(&self, expression: &Expr, scope: usize) -> Vec<Value> {
        let (expression, scope) = self.behind_constants(expression, scope);
        let single = |leaf| {
            let (leaf, scope) = self.behind_constants(leaf, scope);
            self.single(leaf, scope)
                .unwrap_or_else(|| Value::Expression(leaf.to_token_stream().to_string()))
        };
        leaves(expression).into_iter().map(single).collect()
    }

    fn single(&self, expression: &Expr, scope: usize) -> Option<Value> {
        match expression {
            Expr::Lit(it) => Value::of_literal(&it.lit),
            Expr::Unary(it) if matches!(it.op, UnOp::Neg(_)) => {
                match self.single(&it.expr, scope)? {
                    Value::Integer(number) => number.checked_neg().map(Value::Integer),
                    Value::Float(number) => Some(Value::Float(-number)),
                    _ => None,
                }
            }
            Expr::Path(it) => {
                let path = self.names.resolve(scope, &written(&it.path), Namespace::Any)?;
                // A name in capitals is a constant whose value was not found.
                let name = last_segment(&path);
                (name.len() == 1 || name.contains(char::is_lowercase)).then_some(Value::Path(path))
            }
            _ => None,
        }
    }

    pub(super) fn behind_constants<'e>(
        &'e self,
        expression: &'e Expr,
        scope: usize,
    ) -> (&'e Expr, usize) {
        let step = |(expression, scope): &(&'e Expr, usize)| {
            let Expr::Path(name) = expression else { return None };
            self.names.constant(&self.names.resolve(
                *scope,
                &written(&name.path),
                Namespace::Any,
            )?)
        };
        let chain = std::iter::successors(Some((expression, scope)), step);
        chain.take(MAX_CONSTANT_CHAIN).last().unwrap_or((expression, scope))
    }
}
