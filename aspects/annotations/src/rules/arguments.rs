//! Unknown, repeated and missing keys, and values of the wrong type.

use syn::{Expr, GenericArgument, Lit, PathArguments, Type, spanned::Spanned};

use super::Definition;
use crate::{
    finding::{Finding, near_miss, suggest},
    tree::{Argument, Form, Usage, leaves},
};

/// Finds keys given twice. In `#[with(...)]` this needs no definition, so the macros report it too.
pub(super) fn repeated_keys<'a>(
    usage: &Usage,
    mut definitions: impl Iterator<Item = &'a Definition>,
) -> Vec<Finding> {
    let field_list = definitions.find_map(|definition| definition.fields_of(usage));
    if field_list.is_none() && usage.expression.is_none() {
        return Vec::new();
    }
    let arguments = usage.arguments(field_list.is_some_and(|it| it.is_named())).unwrap_or_default();
    let is_declared = |argument: &Argument| {
        field_list.is_none_or(|field_list| {
            field_list.fields.iter().any(|field| field.key == argument.key)
        })
    };
    let repeats = arguments.iter().enumerate().filter_map(|(index, argument)| {
        let first = arguments[..index].iter().find(|earlier| earlier.key == argument.key)?;
        let finding = Finding::new("key", argument.span, format!("`{}` is given twice", first.key));
        is_declared(argument).then(|| finding.related(first.span, "first given here"))
    });
    repeats.collect()
}

pub(super) fn check(definition: &Definition, usage: &Usage) -> Vec<Finding> {
    let name = usage.name();
    let defined = |finding: Finding| finding.related(definition.name.span(), "defined here");
    let Some(field_list) = definition.fields_of(usage) else {
        // Any other member may be a constructor or an associated constant.
        let variants =
            definition.field_lists.iter().filter_map(|field_list| field_list.variant.as_deref());
        let typo = usage.member.as_deref().filter(|it| is_camel_case(it)).and_then(|member| {
            let message = format!("`{name}` has no variant `{member}`");
            let help = near_miss(member, variants)?;
            Some(defined(Finding::new("key", usage.span(), message).help(help)))
        });
        return typo.into_iter().collect();
    };
    let Some(arguments) = usage.arguments(field_list.is_named()) else { return Vec::new() };
    let keys: Vec<_> = field_list.fields.iter().map(|field| field.key.as_str()).collect();
    let mut findings = Vec::new();
    let mut has_unknown = false;
    for Argument { key, span, value } in &arguments {
        if let Some(field) = field_list.fields.iter().find(|field| field.key == *key) {
            let mismatches = value.iter().flat_map(leaves).filter_map(|leaf| {
                let (expected, found) = (kind_of_type(&field.ty)?, kind_of_literal(leaf)?);
                let message = format!("`{key}` of `{name}` takes {expected}, not {found}");
                (expected != found).then(|| Finding::new("type", leaf.span(), message))
            });
            findings.extend(mismatches.map(|it| it.related(field.ty.span(), "declared here")));
        } else if !field_list.is_open {
            has_unknown = true;
            let (message, help) = match () {
                () if keys.is_empty() => (format!("`{name}` takes no arguments"), None),
                () if !field_list.is_named() => (format!("`{name}` takes no such argument"), None),
                () => (format!("`{name}` has no key `{key}`"), suggest(key, &keys)),
            };
            findings.push(defined(Finding::new("key", *span, message).help(help)));
        }
    }
    for field in field_list.fields.iter().filter(|field| field.default.is_none() && !has_unknown) {
        let is_optional = usage.form == Form::Attribute && last_name(&field.ty) == "Option";
        if !is_optional && arguments.iter().all(|argument| argument.key != field.key) {
            let message = format!("`{name}` needs a value for `{}`", field.key);
            findings.push(defined(Finding::new("key", usage.span(), message)));
        }
    }
    findings
}

fn is_camel_case(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}

fn last_name(ty: &Type) -> String {
    let Type::Path(ty) = ty else { return String::new() };
    ty.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

/// The kind of literal that a type, or each of its elements, is written as.
fn kind_of_type(ty: &Type) -> Option<&'static str> {
    match ty {
        Type::Reference(it) => kind_of_type(&it.elem),
        Type::Slice(it) => kind_of_type(&it.elem),
        Type::Array(it) => kind_of_type(&it.elem),
        Type::Path(it) => match last_name(ty).as_str() {
            "str" | "String" => Some("a string"),
            "bool" => Some("a boolean"),
            "char" => Some("a character"),
            "f32" | "f64" => Some("a float"),
            "u8" | "u16" | "u32" | "u64" | "u128" | "usize" => Some("an integer"),
            "i8" | "i16" | "i32" | "i64" | "i128" | "isize" => Some("an integer"),
            "Option" | "Vec" => match &it.path.segments.last()?.arguments {
                PathArguments::AngleBracketed(arguments) => match arguments.args.first()? {
                    GenericArgument::Type(element) => kind_of_type(element),
                    _ => None,
                },
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}

fn kind_of_literal(value: &Expr) -> Option<&'static str> {
    match value {
        Expr::Unary(it) => kind_of_literal(&it.expr),
        Expr::Lit(it) => match it.lit {
            Lit::Str(_) => Some("a string"),
            Lit::Bool(_) => Some("a boolean"),
            Lit::Char(_) => Some("a character"),
            Lit::Float(_) => Some("a float"),
            Lit::Int(ref it) if !it.suffix().starts_with('f') => Some("an integer"),
            _ => None,
        },
        _ => None,
    }
}
