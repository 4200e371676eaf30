//! The compiled form of a contract. It guides the codec, the .proto printer and the descriptors.

use std::any::TypeId;

use tower_aspects::model::reflect::{Described, Record, Value};

#[derive(Default)]
pub(crate) struct Schema {
    pub package: String,
    pub services: Vec<Service>,
    pub messages: Vec<Message>,
    pub enums: Vec<Enum>,
}

pub(crate) struct Service {
    pub facade: TypeId,
    pub name: &'static str,
    pub doc: &'static str,
    /// One for each join point of the facade; `None` for a method that is kept off the wire.
    pub methods: Vec<Option<Method>>,
    /// The message of the facade's business errors.
    pub error: Option<usize>,
}

pub(crate) struct Method {
    pub name: String,
    pub doc: &'static str,
    pub query: bool,
    pub request: usize,
    pub response: usize,
}

pub(crate) struct Message {
    /// The Rust type, unless the message only exists in protobuf.
    pub origin: Option<TypeId>,
    pub name: String,
    pub doc: String,
    pub layout: Layout,
    /// In the order of their numbers.
    pub members: Vec<Member>,
    pub reserved: Vec<Reserved>,
    /// For each field number, the position in `members`.
    pub by_number: Vec<Option<u16>>,
    /// The positions of the members whose absence the decoder must act on.
    pub watched: Vec<usize>,
    /// Whether it is a oneof or has a member that may be sent in parts.
    pub may_need_merging: bool,
}

/// How a message's members relate to the Rust value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Each member is a field.
    Record,
    /// A record whose `values` count only where its `fields` name them.
    Change,
    /// Each member is a variant, and all are in one oneof.
    Choice,
    /// The one member is the value itself, which protobuf could not nest directly.
    Wrapper,
    /// The members are an id and the entity it leads to.
    Link,
}

pub(crate) struct Member {
    pub name: String,
    pub json_name: String,
    pub doc: &'static str,
    pub number: u32,
    /// The position of the field or variant in Rust.
    pub at: usize,
    pub label: Label,
    pub kind: FieldType,
    pub default: Option<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Label {
    /// A scalar whose zero is not sent.
    Plain,
    /// A value with no zero to fall back on, such as a time or a variant: absence is an error.
    Required,
    /// Absence stands for the field's default.
    Defaulted,
    /// One case of a oneof.
    Case,
    /// Absence stands for `None`.
    Optional,
    /// Absence stands for "not loaded".
    Deferred,
    Repeated,
    Map,
}

#[derive(Clone, Copy)]
pub(crate) enum FieldType {
    Bool,
    Int32,
    Int64,
    Uint32,
    Uint64,
    Float,
    Double,
    Text,
    Bytes,
    Date,
    Time,
    Enum(usize),
    Message(usize),
    Criteria(usize, Described<Record>),
}

pub(crate) struct Enum {
    pub origin: TypeId,
    pub name: &'static str,
    pub doc: &'static str,
    /// The name of the value 0, which no variant has.
    pub unspecified: String,
    /// In the order of the Rust variants.
    pub values: Vec<EnumValue>,
    pub reserved: Vec<Reserved>,
}

pub(crate) struct EnumValue {
    pub name: String,
    pub doc: &'static str,
    pub number: u32,
}

/// A number that was in use once. Its name is reserved too, unless that is in use again.
pub(crate) struct Reserved {
    pub number: u32,
    pub name: Option<String>,
}

pub(crate) const TIMESTAMP: &str = "google.protobuf.Timestamp";
pub(crate) const TIMESTAMP_FILE: &str = "google/protobuf/timestamp.proto";
/// The name of the oneof in a [`Layout::Choice`].
pub(crate) const ONEOF: &str = "variant";

impl FieldType {
    pub fn is_message(self) -> bool {
        matches!(self, Self::Time | Self::Message(_) | Self::Criteria(..))
    }
}

impl Member {
    /// Whether it holds one message, so that sending it twice sends two parts of that message.
    pub fn is_single_message(&self) -> bool {
        self.kind.is_message() && !matches!(self.label, Label::Repeated | Label::Map)
    }

    /// Whether the .proto marks it `optional`. A message has presence without that.
    pub fn is_marked_optional(&self) -> bool {
        matches!(self.label, Label::Optional | Label::Deferred | Label::Defaulted)
            && !self.kind.is_message()
    }
}

impl Message {
    #[inline]
    pub fn position(&self, number: u32) -> Option<usize> {
        self.by_number.get(number as usize).copied().flatten().map(usize::from)
    }
}

impl Schema {
    /// The type as a .proto writes it.
    pub fn type_name(&self, kind: FieldType) -> &str {
        match kind {
            FieldType::Bool => "bool",
            FieldType::Int32 => "int32",
            FieldType::Int64 => "int64",
            FieldType::Uint32 => "uint32",
            FieldType::Uint64 => "uint64",
            FieldType::Float => "float",
            FieldType::Double => "double",
            FieldType::Text | FieldType::Date => "string",
            FieldType::Bytes => "bytes",
            FieldType::Time => TIMESTAMP,
            FieldType::Enum(at) => self.enums[at].name,
            FieldType::Message(at) | FieldType::Criteria(at, _) => &self.messages[at].name,
        }
    }

    pub fn uses_timestamp(&self) -> bool {
        let mut members = self.messages.iter().flat_map(|message| &message.members);
        members.any(|member| matches!(member.kind, FieldType::Time))
    }

    /// `shop/v1/shop.proto` for the package `shop.v1`.
    pub fn file_name(&self) -> String {
        let is_version = |part: &&str| {
            part.strip_prefix('v')
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        let stem = self.package.rsplit('.').find(|part| !is_version(part)).unwrap_or("api");
        format!("{}/{stem}.proto", self.package.replace('.', "/"))
    }
}
