use base64::display::Base64Display;
use base64::prelude::BASE64_STANDARD;
use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::query::Query;
use crate::reflect::{Described, Fields, Path, Record, Role, Shape, View};

/// A value of any model, as serde sees it.
#[derive(Clone, Copy, Debug)]
pub struct Json<'a> {
    view: View<'a>,
    /// The shape of the field that holds the value. Criteria do not know their entity.
    within: &'static Shape,
}

impl<'a> Json<'a> {
    /// Wraps a borrowed model, or a view of one.
    pub fn new(value: impl Into<View<'a>>) -> Self {
        Self { view: value.into(), within: &Shape::Unit }
    }
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let part = |view| Json { view, within: self.within };
        match self.view {
            View::Unit | View::Null | View::Unloaded => out.serialize_none(),
            View::Bool(value) => out.serialize_bool(value),
            View::Int(value) => match i64::try_from(value) {
                Ok(value) => out.serialize_i64(value),
                Err(_) => out.serialize_i128(value),
            },
            View::Float(value) if value.is_finite() => out.serialize_f64(value),
            // JSON has no such numbers, and `null` would read back as another value.
            View::Float(value) if value.is_nan() => out.serialize_str("NaN"),
            View::Float(value) if value > 0.0 => out.serialize_str("Infinity"),
            View::Float(_) => out.serialize_str("-Infinity"),
            View::Text(text) | View::Secret(text) => out.serialize_str(text),
            View::Bytes(bytes) => out.collect_str(&Base64Display::new(bytes, &BASE64_STANDARD)),
            View::Time(time) => out.collect_str(&time),
            View::Date(date) => out.collect_str(&date),
            View::Id(id) => out.serialize_i64(id),
            View::List(list) => out.collect_seq(list.items().map(part)),
            View::Map(map) => {
                out.collect_map(map.entries().into_iter().map(|(key, value)| (key, part(value))))
            }
            View::Record(fields) | View::Ref(_, Some(fields)) => record(fields, out),
            View::Ref(id, None) => out.collect_map([("id", id)]),
            View::Enum(choice) => match (choice.variant(), choice.payload()) {
                (variant, View::Unit) => out.serialize_str(variant.wire_name),
                (variant, view) => {
                    out.collect_map([(variant.wire_name, Json { view, within: &variant.shape })])
                }
            },
            View::Criteria(query) => match self.within.inner() {
                Shape::Criteria(entity) => criteria(query, entity, out),
                _ => Err(S::Error::custom("criteria are written only as a field of a record")),
            },
        }
    }
}

fn record<S: Serializer>(fields: &dyn Fields, out: S) -> Result<S::Ok, S::Error> {
    let record = fields.record();
    let is_page = match record.role {
        Role::Change(entity) => return change(fields, entity).serialize(out),
        role => matches!(role, Role::Page(_)),
    };
    let mut object = out.serialize_map(None)?;
    for (at, field) in record.fields.iter().enumerate() {
        match fields.field(at) {
            View::Unloaded => {}
            View::Null if is_page && field.name != "next_cursor" => {}
            view => {
                object.serialize_entry(field.wire_name, &Json { view, within: &field.shape })?
            }
        }
    }
    object.end()
}

fn change(change: &dyn Fields, entity: Described<Record>) -> Value {
    let mut patch = Value::Object(Map::new());
    patch["id"] = super::to_value(change.field(0));
    patch["version"] = super::to_value(change.field(1));
    let View::List(names) = change.field(3) else { return patch };
    for name in names.items() {
        let View::Text(name) = name else { continue };
        let (name, value) = match name.strip_suffix('.') {
            Some(variant) => (variant, Ok(Value::Object(Map::new()))),
            None => {
                let path = Path::parse(Shape::Record(entity), name);
                (name, path.map(|path| super::to_value(path.get(change.field(2)))))
            }
        };
        let entry = name.split('.').fold(&mut patch, |entry, step| {
            if !entry.is_object() {
                *entry = Value::Object(Map::new());
            }
            &mut entry[step]
        });
        *entry = value.unwrap_or_default();
    }
    patch
}

fn criteria<S: Serializer>(
    query: &Query,
    entity: Described<Record>,
    out: S,
) -> Result<S::Ok, S::Error> {
    let mut object = Vec::<(String, Vec<String>)>::new();
    for (name, text) in query.pairs(entity).map_err(S::Error::custom)? {
        match object.iter_mut().find(|(known, _)| *known == name) {
            Some((_, texts)) => texts.push(text),
            None => object.push((name, vec![text])),
        }
    }
    out.collect_map(object)
}
