//! The help text under a label, from the field's doc comment and facets.

use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Shape, View};

use super::node::Node;

/// The first paragraph of a doc comment, unless it only says the label again.
pub(super) fn help(doc: &str, label: &str) -> String {
    let first = doc.split("\n\n").next().unwrap_or_default().replace('\n', " ").replace('`', "");
    let repeats = first.to_lowercase().contains(&label.to_lowercase())
        && first.split(' ').count() <= label.split(' ').count() + 2;
    if repeats { String::new() } else { first }
}

/// What the facets allow, such as "1 to 100 years."
pub(super) fn hint(node: &Node) -> String {
    let Some((field, siblings)) = node.field else { return String::new() };
    let limit = |kind| match field.facets.get(kind)?.sibling() {
        Some(at) => Some(format!("\u{201c}{}\u{201d}", siblings[at].label())),
        None => node.fixed(kind)?.to_text(),
    };
    // A minimum of 0 or 1 is left out: the control already shows whether it is required.
    let least = |kind| limit(kind).filter(|least| least != "0" && least != "1");
    let unit = field.facets.unit().unwrap_or_default();
    let is_time = matches!(node.shape.inner(), Shape::Time | Shape::Date);
    let (above, below) = if is_time { ("After", "Before") } else { ("More than", "Less than") };
    let length = if matches!(node.shape.inner(), Shape::Bytes) { "bytes" } else { "characters" };
    let bounds = match (limit(Kind::Min), limit(Kind::Max)) {
        (Some(from), None) if is_time => Some(format!("{from} or later")),
        (None, Some(to)) if is_time => Some(format!("{to} or earlier")),
        (from, to) => range(from, to, unit),
    };
    let parts = [
        bounds.or_else(|| (!unit.is_empty()).then(|| format!("In {unit}"))),
        limit(Kind::MinExclusive).map(|bound| format!("{above} {bound}")),
        limit(Kind::MaxExclusive).map(|bound| format!("{below} {bound}")),
        node.fixed(Kind::FractionDigits).map(|digits| match digits {
            View::Int(0) => "A whole number".to_owned(),
            View::Int(1) => "Up to 1 decimal place".to_owned(),
            _ => format!("Up to {digits:?} decimal places"),
        }),
        range(least(Kind::MinLength), limit(Kind::MaxLength), length),
        range(least(Kind::MinCardinality), limit(Kind::MaxCardinality), "items"),
    ];
    let customs = field.facets.iter().filter_map(|facet| Some(facet.custom()?.describe()));
    parts.into_iter().flatten().map(|part| part + ".").chain(customs).collect::<Vec<_>>().join(" ")
}

fn range(from: Option<String>, to: Option<String>, unit: &str) -> Option<String> {
    let range = match (from, to) {
        (Some(from), Some(to)) if from == to => from,
        (Some(from), Some(to)) => format!("{from} to {to}"),
        (Some(from), None) => format!("At least {from}"),
        (None, Some(to)) => format!("Up to {to}"),
        (None, None) => return None,
    };
    Some(format!("{range} {unit}").trim_end().to_owned())
}
