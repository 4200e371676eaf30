//! Encodes a value as a message, guided by the schema.

use std::cell::OnceCell;

use tower_aspects::model::reflect::View;
use tower_aspects::{Fault, Model};

use super::criteria::Criteria;
use super::schema::{FieldType, Label, Layout, Member, Schema};
use super::time::{put_date, put_time};
use super::wire::{DELIMITED, put_bytes, put_delimited, put_key, put_text, put_varint};

impl Schema {
    /// Writes `value`, which must be of the type that the message was compiled from.
    pub(crate) fn encode(&self, message: usize, value: View<'_>) -> Result<Vec<u8>, Fault> {
        let encoder = Encoder { schema: self, refused: OnceCell::new() };
        let mut out = Vec::with_capacity(512);
        encoder.message(message, &value, &mut out);
        encoder.refused.into_inner().map_or(Ok(out), Err)
    }
}

struct Encoder<'a> {
    schema: &'a Schema,
    /// Only criteria can fail to encode. Storing the error here spares every other type a `Result`.
    refused: OnceCell<Fault>,
}

/// Views are passed by reference: copying one that was just written stalls the processor.
impl Encoder<'_> {
    fn message(&self, message: usize, value: &View<'_>, out: &mut Vec<u8>) {
        let message = &self.schema.messages[message];
        let members = message.members.iter();
        match (message.layout, value) {
            (Layout::Wrapper, value) => members.for_each(|member| self.member(member, value, out)),
            (_, View::Record(fields)) => {
                for member in members {
                    // Most fields are text or absent, and need not go through a jump table.
                    match &fields.field(member.at) {
                        View::Null if member.label == Label::Optional => {}
                        View::Text(text)
                            if !text.is_empty() && matches!(member.kind, FieldType::Text) =>
                        {
                            put_text(out, member.number, text);
                        }
                        value => self.member(member, value, out),
                    }
                }
            }
            (_, View::Enum(choice)) => {
                let selected = choice.selected();
                for member in members.filter(|member| member.at == selected) {
                    self.field(member.number, member.kind, &choice.payload(), out);
                }
            }
            (_, View::Ref(id, target)) => {
                let parts = [View::Id(*id), target.map_or(View::Unloaded, View::Record)];
                members.for_each(|member| self.member(member, &parts[member.at], out));
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn member(&self, member: &Member, value: &View<'_>, out: &mut Vec<u8>) {
        match (member.label, value) {
            (Label::Plain, View::Bool(false) | View::Int(0) | View::Id(0) | View::Bytes([])) => {}
            (Label::Plain, View::Text("") | View::Secret("")) => {}
            (Label::Plain, View::Float(number)) if number.to_bits() == 0 => {}
            (Label::Optional, View::Null) | (Label::Deferred, View::Unloaded) => {}
            (Label::Repeated | Label::Map, value) => self.collection(member, value, out),
            (_, value) => self.field(member.number, member.kind, value, out),
        }
    }

    fn collection(&self, member: &Member, value: &View<'_>, out: &mut Vec<u8>) {
        let &Member { number, kind, .. } = member;
        match value {
            View::List(list) if kind.wire_type() == DELIMITED => {
                list.items().for_each(|item| self.field(number, kind, &item, out));
            }
            View::List(list) if !list.is_empty() => {
                put_key(out, number, DELIMITED);
                put_delimited(out, |out| {
                    list.items().for_each(|item| self.value(kind, &item, out))
                });
            }
            View::Map(map) => {
                for (key, value) in map.entries() {
                    put_key(out, number, DELIMITED);
                    put_delimited(out, |out| {
                        self.field(1, FieldType::Text, &View::Text(key), out);
                        self.field(2, kind, &value, out);
                    });
                }
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn field(&self, number: u32, kind: FieldType, value: &View<'_>, out: &mut Vec<u8>) {
        put_key(out, number, kind.wire_type());
        self.value(kind, value, out);
    }

    #[inline]
    fn value(&self, kind: FieldType, value: &View<'_>, out: &mut Vec<u8>) {
        match kind {
            FieldType::Message(message) => {
                put_delimited(out, |out| self.message(message, value, out))
            }
            _ => self.scalar(kind, value, out),
        }
    }

    fn scalar(&self, kind: FieldType, value: &View<'_>, out: &mut Vec<u8>) {
        match (kind, value) {
            (_, View::Text(text) | View::Secret(text)) => put_bytes(out, text.as_bytes()),
            (_, &View::Int(number)) => put_varint(out, number as u64),
            (_, &View::Id(id)) => put_varint(out, id as u64),
            (_, &View::Bool(value)) => out.push(value.into()),
            (_, View::Bytes(bytes)) => put_bytes(out, bytes),
            (_, &View::Time(time)) => put_delimited(out, |out| put_time(out, time)),
            (_, &View::Date(date)) => put_date(out, date),
            (FieldType::Float, &View::Float(number)) => out.extend((number as f32).to_le_bytes()),
            (_, &View::Float(number)) => out.extend(number.to_le_bytes()),
            (FieldType::Enum(at), View::Enum(choice)) => {
                put_varint(out, self.schema.enums[at].values[choice.selected()].number.into());
            }
            (FieldType::Criteria(message, entity), View::Criteria(query)) => {
                match Criteria::of(query, entity) {
                    Ok(criteria) => self.value(FieldType::Message(message), &criteria.view(), out),
                    Err(error) => drop(self.refused.set(error.into())),
                }
            }
            // The compiler produces no other pair of type and value. Write a zero to keep the
            // message well formed.
            _ => out.push(0),
        }
    }
}
