use std::any::TypeId;
use std::cmp::Ordering;
use std::collections::HashSet;

use super::chain::Scope;
use super::expansion::has_order;
use super::validation::validate;
use crate::reflect::facet_kind::Kind;
use crate::reflect::{Field, Record, Shape, View};
use crate::violation::{Violation, Violations};

const RANGES: [(Kind, Kind); 6] = [
    (Kind::MinLength, Kind::MaxLength),
    (Kind::MinCardinality, Kind::MaxCardinality),
    (Kind::Min, Kind::Max),
    (Kind::Min, Kind::MaxExclusive),
    (Kind::MinExclusive, Kind::Max),
    (Kind::MinExclusive, Kind::MaxExclusive),
];

/// Finds the contradictions that the derive cannot see because they are not written as literals:
/// a default that breaks its field's facets, a minimum above its maximum, a custom facet on the
/// wrong type, an inverse that cannot lead back, an order by what has none. It covers every type
/// that `shape` reaches, and its paths are `Type.field`.
pub fn check_declarations(shape: Shape) -> Result<(), Violations> {
    let mut found = Violations::default();
    visit(shape, &mut HashSet::new(), &mut found);
    found.into_result()
}

fn visit(shape: Shape, seen: &mut HashSet<(TypeId, &'static str)>, found: &mut Violations) {
    match shape.inner() {
        Shape::Map(value) => visit(*value, seen, found),
        Shape::Enum(choices) if seen.insert((choices.type_id, choices.name)) => {
            choices.variants.iter().for_each(|variant| visit(variant.shape, seen, found));
        }
        Shape::Record(record) | Shape::Ref(record) | Shape::Id(record)
            if seen.insert((record.type_id, record.name)) =>
        {
            for field in record.fields {
                check(&record, field, found);
                visit(field.shape, seen, found);
            }
        }
        _ => {}
    }
}

fn check(record: &Record, field: &Field, found: &mut Violations) {
    let mut report = |facet: &str, message: String| {
        found.push(Violation::new(format!("{}.{}", record.name, field.name), facet, message));
    };
    for (low, high) in RANGES {
        let ends = field.facets.fixed(low).zip(field.facets.fixed(high));
        let is_open = low == Kind::MinExclusive || high == Kind::MaxExclusive;
        let order = ends.and_then(|(low, high)| low.compare(high));
        if order == Some(Ordering::Greater) || (is_open && order == Some(Ordering::Equal)) {
            let (low, high) = (low.name(), high.name());
            report(low, format!("No value lies between `{low}` and `{high}`."));
        }
    }
    let customs = field.facets.iter().filter_map(|facet| facet.custom());
    for custom in customs.filter(|custom| !custom.applies_to(field.shape.inner())) {
        report(custom.name(), format!("`{}` does not apply to this type.", custom.name()));
    }
    if let Some(end) = end_of_chain(field, Kind::InverseProperty) {
        let leads_back =
            matches!(end, Shape::Ref(it) | Shape::Id(it) if it.type_id == record.type_id);
        if !leads_back {
            let message = "The inverse must be a relation to the entity that has this field.";
            report(Kind::InverseProperty.name(), message.to_owned());
        }
    }
    if end_of_chain(field, Kind::Ordered).is_some_and(|end| !has_order(end)) {
        report(Kind::Ordered.name(), "`ordered_by` ends at a type without an order.".to_owned());
    }
    let Some(default) = field.facets.default_value() else { return };
    let owner = record.blank();
    let judges = field.facets.iter().filter(|it| it.is_self_contained() || it.custom().is_some());
    for facet in judges.filter(|facet| !facet.holds(default, Scope::of(&*owner))) {
        report("default", format!("The default breaks `{}`.", facet.name()));
    }
    if let Err(inner) = validate(default) {
        report("default", format!("The default is invalid at {inner}"));
    }
}

/// The type at the end of a chain that starts at the field's items.
fn end_of_chain(field: &Field, kind: Kind) -> Option<Shape> {
    let View::Text(chain) = field.facets.fixed(kind)? else { return None };
    chain.split('.').try_fold(field.shape.inner(), |shape, name| {
        let (Shape::Record(record) | Shape::Ref(record)) = shape else { return None };
        Some(record.fields.iter().find(|field| field.name == name)?.shape.inner())
    })
}
