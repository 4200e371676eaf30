//! Static facets as JSON Schema keywords.

use serde_json::{Map, Value as Json, json};

use crate::facet::{Facet, Kind};
use crate::reflect::{Field, Shape, View};

const WITHOUT_NUL: &str = r"^[^\u0000]*$";
/// Text without NUL, in which some character is not white space. `\s` is another set than Unicode's.
const NOT_BLANK: &str = concat!(
    r"^[\t-\r \u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]*",
    r"[^\u0000\t-\r \u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]",
    r"[^\u0000]*$",
);

/// What describes a field without constraining it.
pub(super) fn annotations(field: &Field, with_default: bool) -> Json {
    let mut schema = super::described(json!({}), field.doc);
    let named =
        [(Kind::Label, "title"), (Kind::Unit, "x-unit"), (Kind::ValidValuesNames, "x-enumNames")];
    for (kind, keyword) in named {
        if let Some(value) = field.facets.fixed(kind) {
            schema[keyword] = json_of(value);
        }
    }
    let is_shown = with_default && !field.shape.holds_secret();
    if let Some(default) = field.facets.default_value().filter(|_| is_shown) {
        schema["default"] = json_of(default);
    }
    schema
}

/// Adds the facets of `field` that judge `shape`, which is the field's type or that of its items.
pub(super) fn constrain(schema: &mut Json, shape: Shape, field: Option<&Field>) {
    if let Some(field) = field {
        let is_whole = depth(shape) == depth(field.shape);
        for facet in field.facets.iter() {
            let kind = facet.kind();
            let here = if kind.is_per_item() { depth(shape) == 0 } else { is_whole };
            let Some(value) = field.facets.fixed(kind).filter(|_| here) else { continue };
            for (keyword, value) in keywords(kind, value, shape, field) {
                // A declared bound lies within the integer type's own, which it replaces.
                if matches!(keyword, "minimum" | "maximum" | "format") {
                    schema[keyword] = value;
                } else {
                    add(schema, keyword, value);
                }
            }
        }
        let customs = field.facets.iter().filter_map(Facet::custom).filter(|_| depth(shape) == 0);
        for (keyword, value) in customs.flat_map(|custom| custom.keywords()) {
            add(schema, keyword, value);
        }
    }
    let excludes_nul = schema["pattern"].as_str().is_some_and(|pattern| {
        let open_classes = [".", "[^", r"\D", r"\S", r"\W", r"\P", r"\p", r"\x", r"\u", "\0"];
        pattern == NOT_BLANK
            || pattern.starts_with("^(?:")
                && !open_classes.iter().any(|class| pattern.contains(class))
    });
    let is_listed = schema.get("enum").is_some() || schema["format"] == "email";
    if matches!(shape, Shape::Text | Shape::Secret) && !excludes_nul && !is_listed {
        add(schema, "pattern", WITHOUT_NUL.into());
    }
    if matches!(shape, Shape::Map(_)) {
        add(schema, "propertyNames", json!({"pattern": WITHOUT_NUL}));
    }
}

fn depth(shape: Shape) -> usize {
    match shape.required() {
        Shape::List(item) => 1 + depth(*item),
        _ => 0,
    }
}

fn add(schema: &mut Json, keyword: &str, value: Json) {
    if schema.get(keyword).is_none() {
        schema[keyword] = value;
    } else if let Some(all) = schema.get_mut("allOf").and_then(Json::as_array_mut) {
        all.push(json!({keyword: value}));
    } else {
        schema["allOf"] = json!([{keyword: value}]);
    }
}

fn keywords(kind: Kind, value: View<'_>, shape: Shape, field: &Field) -> Vec<(&'static str, Json)> {
    let is_number = matches!(shape, Shape::Int(_) | Shape::F32 | Shape::F64);
    let is_text = matches!(shape, Shape::Text | Shape::Secret);
    let is_map = matches!(shape, Shape::Map(_));
    let is_public = !shape.holds_secret();
    let keyword = match kind {
        Kind::MinLength if is_text => ("minLength", json_of(value)),
        Kind::MaxLength if is_text => ("maxLength", json_of(value)),
        Kind::Min if is_number => ("minimum", json_of(value)),
        Kind::Max if is_number => ("maximum", json_of(value)),
        Kind::MinExclusive if is_number => ("exclusiveMinimum", json_of(value)),
        Kind::MaxExclusive if is_number => ("exclusiveMaximum", json_of(value)),
        Kind::FractionDigits => {
            ("multipleOf", format!("1e-{value:?}").parse::<f64>().unwrap_or(1.0).into())
        }
        Kind::MinCardinality => (if is_map { "minProperties" } else { "minItems" }, json_of(value)),
        Kind::MaxCardinality => (if is_map { "maxProperties" } else { "maxItems" }, json_of(value)),
        Kind::DuplicateFree => ("uniqueItems", true.into()),
        Kind::Pattern => ("pattern", field.facets.anchored_pattern().into()),
        Kind::NotBlank => ("pattern", NOT_BLANK.into()),
        Kind::Email => ("format", "email".into()),
        Kind::Url => {
            return vec![("format", "iri".into()), ("pattern", "^[Hh][Tt][Tt][Pp][Ss]?://".into())];
        }
        Kind::ValidValues if is_public => ("enum", json_of(value)),
        Kind::InvalidValues if is_public => ("not", json!({"enum": json_of(value)})),
        Kind::ValidVariants => ("anyOf", variants(value)),
        Kind::InvalidVariants => ("not", json!({"anyOf": variants(value)})),
        Kind::RequiredValues if is_public => {
            let View::List(values) = value else { return Vec::new() };
            return values.items().map(|it| ("contains", json!({"const": json_of(it)}))).collect();
        }
        _ => return Vec::new(),
    };
    vec![keyword]
}

fn variants(listed: View<'_>) -> Json {
    let View::List(listed) = listed else { return json!([true]) };
    let case = |item| match item {
        View::Enum(choice) if matches!(choice.variant().shape, Shape::Unit) => {
            json!({"const": choice.variant().wire_name})
        }
        View::Enum(choice) => json!({"type": "object", "required": [choice.variant().wire_name]}),
        _ => false.into(),
    };
    listed.items().map(case).collect()
}

fn json_of(value: View<'_>) -> Json {
    match value {
        View::Bool(value) => value.into(),
        View::Int(value) => serde_json::Number::from_i128(value).into(),
        View::Float(value) => value.into(),
        View::Id(id) | View::Ref(id, _) => id.into(),
        View::List(list) => list.items().map(json_of).collect(),
        View::Map(map) => map.entries().into_iter().map(|(key, it)| (key, json_of(it))).collect(),
        View::Record(fields) => {
            let each = fields.record().fields.iter().enumerate();
            let entry =
                |(at, it): (usize, &Field)| (it.wire_name.to_owned(), json_of(fields.field(at)));
            each.map(entry).collect::<Map<_, _>>().into()
        }
        View::Enum(choice) if !matches!(choice.payload(), View::Unit) => {
            json!({choice.variant().wire_name: json_of(choice.payload())})
        }
        other => other.to_text().into(),
    }
}
