//! Turns shapes into messages.

use std::any::TypeId;

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use tower_aspects::Model;
use tower_aspects::model::reflect::{Enumeration, Field, IntKind, Record, Role, Shape};

use super::criteria::Criteria;
use super::error::ContractError;
use super::print::camel_case;
use super::schema::{Enum, EnumValue, Form, Kind, Label, Member, Message, Schema};

type Compiled<T> = Result<T, ContractError>;

pub(crate) struct Compiler {
    pub schema: Schema,
    /// Each facade's error, and the position of its variant for faults, which travel otherwise.
    pub errors: Vec<(TypeId, Option<usize>)>,
}

impl Compiler {
    /// The type of a value where protobuf allows exactly one: in a list, a map or a oneof.
    pub fn single(&mut self, shape: Shape) -> Compiled<Kind> {
        Ok(match shape {
            Shape::Bool => Kind::Bool,
            Shape::Int(IntKind { bits: 64, signed: true }) | Shape::Id(_) => Kind::Int64,
            Shape::Int(IntKind { bits: 64, signed: false }) => Kind::Uint64,
            Shape::Int(IntKind { signed: true, .. }) => Kind::Int32,
            Shape::Int(_) => Kind::Uint32,
            Shape::F32 => Kind::Float,
            Shape::F64 => Kind::Double,
            Shape::Text | Shape::Secret => Kind::Text,
            Shape::Bytes => Kind::Bytes,
            Shape::Time => Kind::Time,
            Shape::Date => Kind::Date,
            Shape::Unit => Kind::Message(self.empty("Nothing".to_owned(), None, "No data.")?),
            Shape::Option(_) => self.wrapper(shape, "Option", "value", "A value, or none.")?,
            Shape::Deferred(_) => {
                self.wrapper(shape, "Deferred", "value", "A value, if it was loaded.")?
            }
            Shape::List(_) => {
                self.wrapper(shape, "List", "items", "A list, which may be empty.")?
            }
            Shape::Map(_) => self.wrapper(shape, "Map", "entries", "A map, which may be empty.")?,
            Shape::Record(record) => Kind::Message(self.record(record.get())?),
            Shape::Enum(choices) => self.enumeration(choices.get())?,
            Shape::Ref(entity) => self.link(entity.get())?,
            Shape::Criteria(entity) => match self.single(Criteria::SHAPE)? {
                Kind::Message(message) => Kind::Criteria(message, entity),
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

    /// The message of this name, whose members are compiled only the first time. It is listed
    /// before they are, so that types can contain each other.
    fn message(
        &mut self,
        (name, origin): (String, Option<TypeId>),
        (doc, form): (&str, Form),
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
            form,
            members: Vec::new(),
            reserved: Vec::new(),
            by_number: Vec::new(),
            watched: Vec::new(),
        });
        self.schema.messages[at].members = members(self)?;
        Ok(at)
    }

    fn empty(&mut self, name: String, origin: Option<TypeId>, doc: &str) -> Compiled<usize> {
        self.message((name, origin), (doc, Form::Record), |_| Ok(Vec::new()))
    }

    /// The type's name as the start of another's.
    fn title(&self, kind: Kind) -> String {
        match kind {
            Kind::Date => "Date".to_owned(),
            Kind::Time => "Timestamp".to_owned(),
            Kind::Message(_) | Kind::Enum(_) => self.schema.type_name(kind).to_owned(),
            Kind::Criteria(_, entity) => format!("{}Criteria", entity.name),
            scalar => self.schema.type_name(scalar).to_upper_camel_case(),
        }
    }

    fn wrapper(&mut self, shape: Shape, suffix: &str, name: &str, doc: &str) -> Compiled<Kind> {
        let member = self.member(0, name, shape)?;
        let name = self.title(member.kind) + suffix;
        self.message((name, None), (doc, Form::Wrapper), |_| Ok(vec![member])).map(Kind::Message)
    }

    fn link(&mut self, entity: &'static Record) -> Compiled<Kind> {
        let doc = "A relation. Of one that a request holds, only the id is read.";
        let members = |this: &mut Self| {
            let target = Kind::Message(this.record(entity)?);
            let id = member(0, "id", Label::Plain, Kind::Int64);
            Ok(vec![id, member(1, "entity", Label::Deferred, target)])
        };
        let name = format!("{}Ref", entity.name);
        self.message((name, None), (doc, Form::Link), members).map(Kind::Message)
    }

    fn record(&mut self, record: &'static Record) -> Compiled<usize> {
        let (identity, form) = match record.role {
            Role::Page(item) => {
                let item = self.single(*item)?;
                ((self.title(item) + "Page", None), Form::Record)
            }
            Role::Change(entity) => ((format!("{}Change", entity.name), None), Form::Change),
            _ => ((record.name.to_owned(), Some(record.type_id)), Form::Record),
        };
        self.message(identity, (record.doc, form), |this| this.fields(record.fields))
    }

    /// A method's request or response.
    pub fn call(
        &mut self,
        name: String,
        owner: TypeId,
        fields: &'static [Field],
    ) -> Compiled<usize> {
        self.message((name, Some(owner)), ("", Form::Record), |this| this.fields(fields))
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

    fn enumeration(&mut self, choices: &'static Enumeration) -> Compiled<Kind> {
        let error = self.errors.iter().find(|(error, _)| *error == choices.type_id).copied();
        if choices.is_plain() && error.is_none() {
            return self.plain(choices).map(Kind::Enum);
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
                        Kind::Message(this.empty(name, origin, variant.doc)?)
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
        self.message(identity, (choices.doc, Form::Choice), cases).map(Kind::Message)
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

fn member(at: usize, name: &str, label: Label, kind: Kind) -> Member {
    let (name, json_name) = (name.to_owned(), camel_case(name));
    Member { name, json_name, doc: "", number: 0, at, label, kind, default: None }
}

pub(crate) fn clash(name: &str) -> ContractError {
    ContractError(format!(
        "two things would be called `{name}` in protobuf; give one another name, or `#[model(rename = \"...\")]`"
    ))
}
