//! Facets of one field that contradict each other, as far as their literals show.

use std::cmp::Ordering;

use syn::Expr;

use super::parse::{Literal, ParsedFacet};
use crate::errors::Errors;

const RANGES: &[(&str, &str)] = &[
    ("min_length", "max_length"),
    ("min_cardinality", "max_cardinality"),
    ("min", "max"),
    ("min", "max_exclusive"),
    ("min_exclusive", "max"),
    ("min_exclusive", "max_exclusive"),
];

pub fn check(facets: &[ParsedFacet], errors: &mut Errors) {
    let named = |name: &str| facets.iter().find(|facet| facet.spec.name == name);
    let constant = |name: &str| named(name).and_then(|facet| facet.constant.as_ref());
    for (low, high) in RANGES {
        let (Some(from), Some(to)) = (constant(low), constant(high)) else { continue };
        match Literal::of(from).zip(Literal::of(to)).and_then(|(from, to)| order(&from, &to)) {
            Some(Ordering::Greater) => errors.at(from, format!("`{low}` is above `{high}`")),
            Some(Ordering::Equal) if low.ends_with("exclusive") || high.ends_with("exclusive") => {
                errors.at(from, format!("no value lies between `{low}` and `{high}`"));
            }
            _ => {}
        }
    }
    match (named("valid_values_names"), constant("valid_values_names"), constant("valid_values")) {
        (Some(names), ..) if named("valid_values").is_none() => {
            errors.at(&names.key, "`valid_values_names` needs `valid_values`");
        }
        (_, Some(Expr::Array(names)), Some(Expr::Array(values)))
            if names.elems.len() != values.elems.len() =>
        {
            errors.at(names, format!("expected a name for each of {} values", values.elems.len()));
        }
        _ => {}
    }
    let Some(default) = constant("default") else { return };
    let items = Literal::all_of(default);
    for facet in facets.iter().filter(|facet| facet.dynamic.is_none()) {
        let Some(limit) = &facet.constant else { continue };
        let name = facet.spec.name;
        let mut each = items.iter().flatten().cloned().chain(Literal::of(default));
        if each.any(|item| admits(name, limit, &item) == Some(false))
            || items.as_ref().is_some_and(|items| admits_list(name, limit, items) == Some(false))
        {
            errors.at(default, format!("the default breaks `{name}`"));
        }
    }
}

fn order(a: &Literal, b: &Literal) -> Option<Ordering> {
    match (a, b) {
        (Literal::Int(a), Literal::Int(b)) => Some(a.cmp(b)),
        (Literal::Int(a), Literal::Float(b)) => (*a as f64).partial_cmp(b),
        (Literal::Float(a), Literal::Int(b)) => a.partial_cmp(&(*b as f64)),
        (Literal::Float(a), Literal::Float(b)) => a.partial_cmp(b),
        (Literal::Text(a), Literal::Text(b)) => Some(a.cmp(b)),
        (Literal::Bool(a), Literal::Bool(b)) => Some(a.cmp(b)),
        _ => None,
    }
}

fn admits(facet: &str, limit: &Expr, value: &Literal) -> Option<bool> {
    let against = |value: &Literal| order(value, &Literal::of(limit)?);
    let length = |text: &str| against(&Literal::Int(text.chars().count() as i128));
    let is_listed = || {
        let listed = Literal::all_of(limit)?;
        Some(listed.iter().any(|item| order(item, value) == Some(Ordering::Equal)))
    };
    match (facet, value, Literal::of(limit)) {
        ("min", ..) => against(value).map(Ordering::is_ge),
        ("max", ..) => against(value).map(Ordering::is_le),
        ("min_exclusive", ..) => against(value).map(Ordering::is_gt),
        ("max_exclusive", ..) => against(value).map(Ordering::is_lt),
        ("min_length", Literal::Text(text), _) => length(text).map(Ordering::is_ge),
        ("max_length", Literal::Text(text), _) => length(text).map(Ordering::is_le),
        ("fraction_digits", Literal::Float(number), _) => {
            length(number.to_string().split('.').nth(1).unwrap_or_default()).map(Ordering::is_le)
        }
        ("valid_values", ..) => is_listed(),
        ("invalid_values", ..) => is_listed().map(|listed| !listed),
        // Check only ASCII text: at run time `\d` and the like match less than they do in this
        // regex.
        ("pattern", Literal::Text(text), Some(Literal::Text(source))) if text.is_ascii() => {
            Some(regex::Regex::new(&format!("^(?:{source})$")).ok()?.is_match(text))
        }
        _ => None,
    }
}

fn admits_list(facet: &str, limit: &Expr, items: &[Literal]) -> Option<bool> {
    let size = || order(&Literal::Int(items.len() as i128), &Literal::of(limit)?);
    match facet {
        "min_cardinality" => size().map(Ordering::is_ge),
        "max_cardinality" => size().map(Ordering::is_le),
        _ => None,
    }
}
