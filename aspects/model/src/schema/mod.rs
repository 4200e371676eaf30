//! JSON Schema 2020-12 for the JSON form of any model.

mod keywords;

use std::any::TypeId;

use serde_json::{Map, Value as Json, json};

use crate::facet::Kind;
use crate::reflect::{Enumeration, Field, Record, Role, Shape};

/// Which JSON a schema describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// What is accepted: with every static facet, and without unknown keys.
    Input,
    /// What is written. It promises no facet, since a stored value may be older than the rule.
    Output,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Input,
    Output,
    /// Input as a merge patch: anything may be left out.
    Patch,
}

impl From<Direction> for Mode {
    fn from(direction: Direction) -> Self {
        if direction == Direction::Input { Self::Input } else { Self::Output }
    }
}

/// A whole schema document for `shape`, with what it refers to under `$defs`.
pub fn document(shape: Shape, direction: Direction) -> Json {
    let mut schemas = Schemas::new("#/$defs/");
    let mut root = json!({"$schema": "https://json-schema.org/draft/2020-12/schema"});
    extend(&mut root, schemas.of(shape, direction));
    if !schemas.definitions.is_empty() {
        root["$defs"] = schemas.into_definitions().into();
    }
    root
}

/// Writes schemas that share their named definitions.
///
/// A record or an enum with data is defined as `Name` for output and `NameInput` for input, a page
/// as `NamePage` and a change as `NameChange`.
#[derive(Debug)]
pub struct Schemas {
    prefix: String,
    names: Vec<(TypeId, String, String)>,
    definitions: Map<String, Json>,
}

impl Schemas {
    /// `prefix` goes before a name in `$ref`, such as `#/components/schemas/`.
    pub fn new(prefix: impl Into<String>) -> Self {
        Self { prefix: prefix.into(), names: Vec::new(), definitions: Map::new() }
    }

    /// The schema of a type.
    pub fn of(&mut self, shape: Shape, direction: Direction) -> Json {
        self.shape(shape, None, direction.into())
    }

    /// The schema of a field or a parameter, with its facets and its doc comment.
    pub fn of_field(&mut self, field: &Field, direction: Direction) -> Json {
        self.field(field, direction.into())
    }

    /// Everything that the schemas written so far refer to, by name.
    pub fn into_definitions(mut self) -> Map<String, Json> {
        self.definitions.sort_keys();
        self.definitions
    }

    fn field(&mut self, field: &Field, mode: Mode) -> Json {
        let is_input = mode != Mode::Output;
        let shape = match field.facets.fixed(Kind::NotNull) {
            Some(_) if is_input => field.shape.required(),
            _ => field.shape,
        };
        let mut schema = self.shape(shape, Some(field).filter(|_| is_input), mode);
        let stored = if let Shape::Deferred(inner) = field.shape { *inner } else { field.shape };
        // In a patch, null empties a list or a map.
        if mode == Mode::Patch
            && matches!(stored, Shape::List(_) | Shape::Map(_))
            && !needs_items(field)
        {
            schema = nullable(schema);
        }
        extend(&mut schema, keywords::annotations(field, mode == Mode::Input));
        schema
    }

    fn shape(&mut self, shape: Shape, field: Option<&Field>, mode: Mode) -> Json {
        // A patch replaces a list whole.
        let whole = if mode == Mode::Patch { Mode::Input } else { mode };
        let id =
            json!({"type": "integer", "format": "int64", "minimum": i64::MIN, "maximum": i64::MAX});
        let mut schema = match shape {
            Shape::Option(inner) => return nullable(self.shape(*inner, field, mode)),
            Shape::Deferred(inner) => return self.shape(*inner, field, mode),
            Shape::Unit => json!({"type": "null"}),
            Shape::Bool => json!({"type": "boolean"}),
            Shape::Int(kind) => {
                json!({"type": "integer", "minimum": kind.min() as i64, "maximum": kind.max() as u64})
            }
            Shape::F32 => json!({"type": "number", "format": "float"}),
            Shape::F64 => json!({"type": "number", "format": "double"}),
            Shape::Text => json!({"type": "string"}),
            Shape::Secret => json!({"type": "string", "format": "password"}),
            Shape::Bytes => json!({"type": "string", "contentEncoding": "base64"}),
            Shape::Time => json!({"type": "string", "format": "date-time"}),
            Shape::Date => json!({"type": "string", "format": "date"}),
            Shape::Id(_) => id,
            Shape::List(item) => json!({"type": "array", "items": self.shape(*item, field, whole)}),
            Shape::Map(value) => {
                let values = self.shape(*value, None, whole);
                json!({"type": "object", "additionalProperties": values})
            }
            Shape::Record(record) => self.record(record.get(), mode),
            Shape::Enum(choices) => self.enumeration(choices.get(), mode),
            Shape::Ref(record) => {
                let link = json!({"type": "object", "properties": {"id": id}, "required": ["id"]});
                match mode {
                    Mode::Output => json!({"anyOf": [self.record(record.get(), mode), link]}),
                    _ => json!({"anyOf": [id, link]}),
                }
            }
            Shape::Criteria(_) => {
                let values = json!({"type": ["string", "array"], "items": {"type": "string"}});
                json!({"type": "object", "additionalProperties": values})
            }
        };
        if mode != Mode::Output {
            keywords::constrain(&mut schema, shape, field);
        }
        schema
    }

    fn define(
        &mut self,
        type_id: TypeId,
        name: String,
        write: impl FnOnce(&mut Self) -> Json,
    ) -> Json {
        let known = self.names.iter().find(|known| known.0 == type_id && known.1 == name);
        let unique = known.map(|known| known.2.clone()).unwrap_or_else(|| {
            let namesakes = self.names.iter().filter(|known| known.1 == name).count();
            let unique =
                if namesakes == 0 { name.clone() } else { format!("{name}_{}", namesakes + 1) };
            // Named before it is written, so that a type can refer to itself.
            self.names.push((type_id, name, unique.clone()));
            let schema = write(self);
            self.definitions.insert(unique.clone(), schema);
            unique
        });
        json!({"$ref": format!("{}{unique}", self.prefix)})
    }

    fn record(&mut self, record: &'static Record, mode: Mode) -> Json {
        let name = match record.role {
            Role::Change(entity) => {
                let name = format!("{}Change", entity.name);
                return self.define(record.type_id, name, |this| this.change(entity.get()));
            }
            Role::Page(item) => match item.inner() {
                Shape::Record(item) | Shape::Ref(item) => format!("{}Page", item.name),
                _ => record.name.to_owned(),
            },
            _ => record.name.to_owned(),
        };
        self.define(record.type_id, suffixed(&name, mode), |this| {
            let is_required = |&(at, field): &(usize, &Field)| match mode {
                Mode::Patch => false,
                Mode::Output => match record.role {
                    Role::Page(_) => !matches!(field.shape, Shape::Option(Shape::Int(_))),
                    _ => !matches!(field.shape, Shape::Deferred(_)),
                },
                Mode::Input => {
                    record.identity().is_none_or(|(id, version)| at != id && at != version)
                        && is_required_input(field)
                }
            };
            let required = record.fields.iter().enumerate().filter(is_required);
            let required = required.map(|(_, field)| field.wire_name).collect();
            this.object(record.doc, record.fields.iter(), required, mode)
        })
    }

    fn change(&mut self, entity: &'static Record) -> Json {
        let fields = entity.fields.iter().filter(|field| field.editable || field.name == "version");
        let doc = "The version that was seen, and the fields to change. Null clears a field.";
        self.object(doc, fields, vec!["version"], Mode::Patch)
    }

    fn object<'a>(
        &mut self,
        doc: &str,
        fields: impl Iterator<Item = &'a Field>,
        required: Vec<&str>,
        mode: Mode,
    ) -> Json {
        let properties: Map<_, _> =
            fields.map(|field| (field.wire_name.to_owned(), self.field(field, mode))).collect();
        let mut schema = json!({"type": "object", "properties": properties});
        if !required.is_empty() {
            schema["required"] = required.into();
        }
        if mode != Mode::Output {
            schema["additionalProperties"] = false.into();
        }
        described(schema, doc)
    }

    fn enumeration(&mut self, choices: &'static Enumeration, mode: Mode) -> Json {
        if choices.is_plain() {
            let names: Vec<_> = choices.variants.iter().map(|variant| variant.wire_name).collect();
            let schema = described(json!({"type": "string", "enum": names}), choices.doc);
            return self.define(choices.type_id, choices.name.to_owned(), |_| schema);
        }
        self.define(choices.type_id, suffixed(choices.name, mode), |this| {
            let cases = choices.variants.iter().map(|variant| {
                let name = variant.wire_name;
                let case = match variant.shape {
                    Shape::Unit => json!({"type": "string", "const": name}),
                    shape => json!({
                        "type": "object",
                        "properties": {name: this.shape(shape, None, mode)},
                        "required": [name],
                        "additionalProperties": false,
                    }),
                };
                described(case, variant.doc)
            });
            described(json!({"oneOf": cases.collect::<Vec<_>>()}), choices.doc)
        })
    }
}

/// Whether input that leaves the field out is refused, by the reader or by a static facet.
#[doc(hidden)]
pub fn is_required_input(field: &Field) -> bool {
    let fixed = |kind| field.facets.fixed(kind);
    field.facets.default_value().is_none()
        && match field.shape {
            Shape::Unit | Shape::Deferred(_) | Shape::Criteria(_) => false,
            Shape::Option(_) => fixed(Kind::NotNull).is_some(),
            Shape::List(_) | Shape::Map(_) => needs_items(field),
            _ => true,
        }
}

fn needs_items(field: &Field) -> bool {
    field.facets.fixed(Kind::MinCardinality).is_some_and(|it| it != crate::reflect::View::Int(0))
        || field.facets.fixed(Kind::RequiredValues).is_some()
}

fn suffixed(name: &str, mode: Mode) -> String {
    match mode {
        Mode::Input => format!("{name}Input"),
        Mode::Output => name.to_owned(),
        Mode::Patch => format!("{name}Patch"),
    }
}

fn described(mut schema: Json, doc: &str) -> Json {
    if !doc.is_empty() {
        schema["description"] = doc.into();
    }
    schema
}

fn extend(schema: &mut Json, more: Json) {
    if let (Json::Object(schema), Json::Object(more)) = (schema, more) {
        schema.extend(more);
    }
}

fn nullable(mut schema: Json) -> Json {
    let judges_any_type = ["enum", "not", "allOf"].iter().any(|key| schema.get(key).is_some());
    match schema.get("type").cloned() {
        Some(only @ Json::String(_)) if !judges_any_type => {
            schema["type"] = json!([only, "null"]);
            schema
        }
        _ => json!({"anyOf": [schema, {"type": "null"}]}),
    }
}
