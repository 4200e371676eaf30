//! Turns shapes into messages.

use std::any::TypeId;

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use tower_aspects::Model;
use tower_aspects::model::reflect::{Enumeration, Field, IntKind, Record, Role, Shape};

use super::criteria::Criteria;
use super::error::ContractError;
use super::print::camel_case;
use super::schema::{Enum, EnumValue, FieldType, Label, Layout, Member, Message, Schema};

type Compiled<T> = Result<T, ContractError>;

pub(crate) struct Compiler {
    pub schema: Schema,
    /// Each facade's error type, and the index of its `Fault` variant. Faults are sent as statuses,
    /// so that variant is left out of the message.
    pub errors: Vec<(TypeId, Option<usize>)>,
}

impl Compiler {
    /// The type of a value where protobuf allows exactly one: in a list, a map or a oneof.
    pub fn single(&mut self, shape: Shape) -> Compiled<FieldType> {
        Ok(match shape {
            Shape::Bool => FieldType::Bool,
            Shape::Int(IntKind { bits: 64, signed: true }) | Shape::Id(_) => FieldType::Int64,
            Shape::Int(IntKind { bits: 64, signed: false }) => FieldType::Uint64,
            Shape::Int(IntKind { signed: true, .. }) => FieldType::Int32,
            Shape::Int(_) => FieldType::Uint32,
            Shape::F32 => FieldType::Float,
            Shape::F64 => FieldType::Double,
            Shape::Text | Shape::Secret => FieldType::Text,
            Shape::Bytes => FieldType::Bytes,
            Shape::Time => FieldType::Time,
            Shape::Date => FieldType::Date,
            Shape::Unit => {
                FieldType::Message(self.empty("Nothing".to_owned(), None, "No data.")?)
            }
            Shape::Option(_) => self.wrapper(shape, "Option", "value", "A value, or none.")?,
            Shape::Deferred(_) => {
                self.wrapper(shape, "Deferred", "value", "A value, if it was loaded.")?
            }
            Shape::List(_) => {
                self.wrapper(shape, "List", "items", "A list, which may be empty.")?
            }
            Shape::Map(_) => self.wrapper(shape, "Map", "entries", "A map, which may be empty.")?,
            Shape::Record(record) => FieldType::Message(self.record(record.get())?),
            Shape::Enum(choices) => self.enumeration(choices.get())?,
            Shape::Ref(entity) => self.link(entity.get())?,
            Shape::Criteria(entity) => match self.single(Criteria::SHAPE)? {
                FieldType::Message(message) => FieldType::Criteria(message, entity),
                other => other,
            },
            _ => return Err(ContractError(format!("this release has no protobuf for {shape:?}"))),
        })
    }

    fn member(&mut self, at: usize, name: &str, shape: Shape) -> Compiled<Member> {
        let (label, of) = match shape {
            Shape::Option(inner) => (Label::Optional, *inner),
            Shape::Deferred(inner) => (Label::Deferred, *inner),
            Shape::List(inner) => (Label::Repeated, *inner),
            Shape::Map(inner) => (Label::Map, *inner),
            Shape::Criteria(_) => (Label::Defaulted, shape),
            Shape::Time | Shape::Date | Shape::Record(_) | Shape::Enum(_) | Shape::Ref(_) => {
                (Label::Required, shape)
            }
            _ => (Label::Plain, shape),
        };
        Ok(member(at, name, label, self.single(of)?))
    }

    /// Finds or compiles the message of this name. It is registered before its members are
    /// compiled, so that types can be recursive.
    fn message(
        &mut self,
        (name, origin): (String, Option<TypeId>),
        (doc, layout): (&str, Layout),
        members: impl FnOnce(&mut Self) -> Compiled<Vec<Member>>,
    ) -> Compiled<usize> {
        let messages = &mut self.schema.messages;
        if let Some(at) = messages.iter().position(|known| known.name == name) {
            return if messages[at].origin == origin { Ok(at) } else { Err(clash(&name)) };
        }
        let at = messages.len();
        messages.push(Message {
            origin,
            name,
            doc: doc.to_owned(),
            layout,
            members: Vec::new(),
            reserved: Vec::new(),
            by_number: Vec::new(),
            watched: Vec::new(),
            may_need_merging: false,
        });
        self.schema.messages[at].members = members(self)?;
        Ok(at)
    }

    fn empty(&mut self, name: String, origin: Option<TypeId>, doc: &str) -> Compiled<usize> {
        self.message((name, origin), (doc, Layout::Record), |_| Ok(Vec::new()))
    }

    /// The type's name, as a prefix for the name of a wrapper message.
    fn title(&self, kind: FieldType) -> String {
        match kind {
            FieldType::Date => "Date".to_owned(),
            FieldType::Time => "Timestamp".to_owned(),
            FieldType::Message(_) | FieldType::Enum(_) => self.schema.type_name(kind).to_owned(),
            FieldType::Criteria(_, entity) => format!("{}Criteria", entity.name),
            scalar => self.schema.type_name(scalar).to_upper_camel_case(),
        }
    }

    fn wrapper(
        &mut self,
        shape: Shape,
        suffix: &str,
        name: &str,
        doc: &str,
    ) -> Compiled<FieldType> {
        let member = self.member(0, name, shape)?;
        let name = self.title(member.kind) + suffix;
        self.message((name, None), (doc, Layout::Wrapper), |_| Ok(vec![member]))
            .map(FieldType::Message)
    }

    fn link(&mut self, entity: &'static Record) -> Compiled<FieldType> {
        let doc = "A relation. Of one that a request holds, only the id is read.";
        let members = |this: &mut Self| {
            let target = FieldType::Message(this.record(entity)?);
            let id = member(0, "id", Label::Plain, FieldType::Int64);
            Ok(vec![id, member(1, "entity", Label::Deferred, target)])
        };
        let name = format!("{}Ref", entity.name);
        self.message((name, None), (doc, Layout::Link), members).map(FieldType::Message)
    }

    fn record(&mut self, record: &'static Record) -> Compiled<usize> {
        let (identity, layout) = match record.role {
            Role::Page(item) => {
                let item = self.single(*item)?;
                ((self.title(item) + "Page", None), Layout::Record)
            }
            Role::Change(entity) => ((format!("{}Change", entity.name), None), Layout::Change),
            _ => ((record.name.to_owned(), Some(record.type_id)), Layout::Record),
        };
        self.message(identity, (record.doc, layout), |this| this.fields(record.fields))
    }

    /// A method's request or response.
    pub fn call(
        &mut self,
        name: String,
        owner: TypeId,
        fields: &'static [Field],
    ) -> Compiled<usize> {
        self.message((name, Some(owner)), ("", Layout::Record), |this| this.fields(fields))
    }

    fn fields(&mut self, fields: &'static [Field]) -> Compiled<Vec<Member>> {
        let with_data =
            fields.iter().enumerate().filter(|(_, field)| !matches!(field.shape, Shape::Unit));
        let compile = |(at, field): (usize, &Field)| {
            let mut member = self.member(at, field.name, field.shape)?;
            (member.json_name, member.doc) = (field.wire_name.to_owned(), field.doc);
            // An absent Option or list must come back as it was sent, whatever its default.
            if let (Label::Plain | Label::Required, Some(default)) =
                (member.label, field.facets.default_value())
            {
                (member.label, member.default) = (Label::Defaulted, Some(default.to_value()));
            }
            Ok(member)
        };
        with_data.map(compile).collect()
    }

    fn enumeration(&mut self, choices: &'static Enumeration) -> Compiled<FieldType> {
        let error = self.errors.iter().find(|(error, _)| *error == choices.type_id).copied();
        if choices.is_plain() && error.is_none() {
            return self.plain(choices).map(FieldType::Enum);
        }
        let origin = Some(choices.type_id);
        let cases = |this: &mut Self| {
            let variants = choices.variants.iter().enumerate();
            let sent = variants.filter(|(at, _)| error.is_none_or(|(_, fault)| fault != Some(*at)));
            let mut cases = Vec::new();
            for (at, variant) in sent {
                let kind = match variant.shape {
                    // A message of its own, so that the variant can gain fields.
                    Shape::Unit => {
                        let name = format!("{}{}", choices.name, variant.name);
                        FieldType::Message(this.empty(name, origin, variant.doc)?)
                    }
                    shape => this.single(shape)?,
                };
                let case = member(at, &variant.wire_name.to_snake_case(), Label::Case, kind);
                cases.push(Member {
                    json_name: variant.wire_name.to_owned(),
                    doc: variant.doc,
                    ..case
                });
            }
            Ok(cases)
        };
        let identity = (choices.name.to_owned(), origin);
        self.message(identity, (choices.doc, Layout::Choice), cases).map(FieldType::Message)
    }

    fn plain(&mut self, choices: &'static Enumeration) -> Compiled<usize> {
        let enums = &mut self.schema.enums;
        if let Some(at) = enums.iter().position(|known| known.origin == choices.type_id) {
            return Ok(at);
        }
        let prefix = choices.name.to_shouty_snake_case();
        let values = choices.variants.iter().map(|variant| EnumValue {
            name: format!("{prefix}_{}", variant.wire_name.to_shouty_snake_case()),
            doc: variant.doc,
            number: 0,
        });
        enums.push(Enum {
            origin: choices.type_id,
            name: choices.name,
            doc: choices.doc,
            values: values.collect(),
            unspecified: format!("{prefix}_UNSPECIFIED"),
            reserved: Vec::new(),
        });
        Ok(enums.len() - 1)
    }
}

fn member(at: usize, name: &str, label: Label, kind: FieldType) -> Member {
    let (name, json_name) = (name.to_owned(), camel_case(name));
    Member { name, json_name, doc: "", number: 0, at, label, kind, default: None }
}

pub(crate) fn clash(name: &str) -> ContractError {
    ContractError(format!(
        "two things would be called `{name}` in protobuf; give one another name, or `#[model(rename = \"...\")]`"
    ))
}
