//! Decodes a message into a value, guided by the schema.
//!
//! Malformed bytes stop the decoding. A missing or mistyped value does not: it is recorded as a
//! defect, with its path.

use jiff::tz::TimeZone;
use tower_aspects::model::Violation;
use tower_aspects::model::query::QueryError;
use tower_aspects::model::reflect::{ChoiceMut, Link, MapMut, Object, Slot, View};
use tower_aspects::{Fault, FaultKind, Model};

use super::criteria::Criteria;
use super::defects::Defects;
use super::merge::{Repeat, has_parts, merge};
use super::schema::{FieldType, Label, Layout, Member, Message, Schema};
use super::time::{read_date, read_time};
use super::wire::{DELIMITED, MAX_DEPTH, MAX_ENTRIES, Malformed, Reader};

/// The estimated memory of one decoded list or map entry.
const ENTRY_BYTES: usize = 512;
/// The most that merging may copy for one request. It copies at each level that comes in parts, so
/// a deep message could otherwise take 64 times its size.
const MAX_MERGED_BYTES: usize = 32 << 20;

type Step = Result<(), Malformed>;

pub(crate) struct Decoder<'a> {
    schema: &'a Schema,
    zone: &'a TimeZone,
    defects: Defects,
    depth: usize,
    entries_left: usize,
    merged_bytes_left: usize,
    estimated_bytes: usize,
    /// Whether a relation's entity is decoded, or only its id.
    follows_links: bool,
    refused: Option<QueryError>,
}

impl<'a> Decoder<'a> {
    /// A decoder for untrusted input. Dates in criteria are in `zone`. Only the id of a relation is
    /// kept, so that a caller cannot supply a forged entity.
    pub fn for_request(schema: &'a Schema, zone: &'a TimeZone) -> Self {
        Self {
            schema,
            zone,
            defects: Defects::default(),
            depth: 0,
            entries_left: MAX_ENTRIES,
            merged_bytes_left: MAX_MERGED_BYTES,
            estimated_bytes: 0,
            follows_links: false,
            refused: None,
        }
    }

    /// A decoder for the reply of a trusted server.
    pub fn for_reply(schema: &'a Schema) -> Self {
        static UTC: TimeZone = TimeZone::UTC;
        Self {
            entries_left: usize::MAX,
            merged_bytes_left: usize::MAX,
            follows_links: true,
            ..Self::for_request(schema, &UTC)
        }
    }

    /// Reads into a blank value of the type that the message was compiled from.
    pub fn read(
        &mut self,
        message: usize,
        bytes: &[u8],
        slot: Slot<'_>,
    ) -> Result<Vec<Violation>, Fault> {
        self.estimated_bytes = bytes.len();
        let Err(cause) = self.message(message, Reader(bytes), slot) else {
            return Ok(std::mem::take(&mut self.defects).into());
        };
        let kind = match cause {
            Malformed::TooMany | Malformed::TooManyParts => FaultKind::TooLarge,
            _ => FaultKind::Unreadable,
        };
        let text = format!("The {} cannot be read: {cause}.", self.schema.messages[message].name);
        Err(self.refused.take().map_or(Fault::new(kind, text), Fault::from))
    }

    /// The estimated memory of the decoded value.
    pub fn estimated_bytes(&self) -> usize {
        self.estimated_bytes
    }

    fn message(&mut self, message: usize, input: Reader<'_>, slot: Slot<'_>) -> Step {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Malformed::TooDeep);
        }
        let message = &self.schema.messages[message];
        let repeat = |number| match message.position(number).map(|at| &message.members[at]) {
            Some(member) if message.layout == Layout::Choice => {
                Repeat::Case { is_message: member.is_single_message() }
            }
            Some(member) if member.is_single_message() => Repeat::Merges,
            _ => Repeat::Harmless,
        };
        let merged = if message.may_need_merging { self.merged(input.0, repeat)? } else { None };
        let input = merged.as_deref().map_or(input, Reader);
        match (message.layout, slot) {
            (Layout::Wrapper, slot) => self.wrapper(message, input, slot),
            (Layout::Change, Slot::Record(change)) => self.change(message, input, change),
            (_, Slot::Record(object)) => self.record(message, input, object),
            (_, Slot::Enum(choice)) => self.choice(message, input, choice),
            (_, Slot::Ref(link)) => self.link(message, input, link),
            _ => each_member(message, input, |member, wire_type, input| {
                input.skip(member.number, wire_type)
            }),
        }?;
        self.depth -= 1;
        Ok(())
    }

    /// The message with its parts joined, if it has any.
    #[inline]
    fn merged(
        &mut self,
        bytes: &[u8],
        repeat: impl Fn(u32) -> Repeat,
    ) -> Result<Option<Vec<u8>>, Malformed> {
        if !has_parts(Reader(bytes), &repeat) {
            return Ok(None);
        }
        self.merged_bytes_left =
            self.merged_bytes_left.checked_sub(bytes.len()).ok_or(Malformed::TooManyParts)?;
        merge(Reader(bytes), &repeat).map(Some)
    }

    fn record(&mut self, message: &Message, input: Reader<'_>, object: &mut dyn Object) -> Step {
        let mut seen = PositionSet::default();
        each_member(message, input, |member, wire_type, input| {
            seen.insert(member.at);
            let known = self.defects.len();
            let slot = match member.label {
                Label::Optional => object.field_to_fill(member.at),
                _ => object.field_mut(member.at),
            };
            match slot {
                // Most fields are text, which need not go through a jump table.
                Slot::Text(text) if wire_type == DELIMITED => self.text(input, text),
                slot => self.member(member, wire_type, input, slot),
            }?;
            self.defects.locate(known, || &member.json_name);
            Ok(())
        })?;
        for member in message.watched.iter().map(|&at| &message.members[at]) {
            if !seen.contains(member.at) {
                self.absent(member, object.field_mut(member.at))?;
            }
        }
        Ok(())
    }

    fn absent(&mut self, member: &Member, slot: Slot<'_>) -> Step {
        match (&member.default, member.kind) {
            // The derive has checked that a default is of its field's type.
            (Some(default), _) => drop(slot.assign(default.view())),
            // Absent criteria are still checked, since the entity may require a filter.
            (_, kind @ FieldType::Criteria(..)) => self.scalar(kind, &mut Reader(&[0]), slot)?,
            _ => {
                let known = self.defects.len();
                self.defects.missing();
                self.defects.locate(known, || &member.json_name);
            }
        }
        Ok(())
    }

    /// A change need only carry the values that it names, and its paths are those of the entity.
    fn change(&mut self, message: &Message, input: Reader<'_>, change: &mut dyn Object) -> Step {
        let earlier = std::mem::take(&mut self.defects);
        self.record(message, input, change)?;
        let own = std::mem::replace(&mut self.defects, earlier);
        if let Some(View::List(named)) =
            change.record().position("fields").map(|at| change.field(at))
        {
            self.defects.add_of_change(own, named);
        }
        Ok(())
    }

    fn choice(&mut self, message: &Message, input: Reader<'_>, choice: &mut dyn ChoiceMut) -> Step {
        let (empty, mut chosen) = (input.is_empty(), false);
        each_member(message, input, |member, wire_type, input| {
            chosen = true;
            choice.select(member.at);
            let known = self.defects.len();
            self.member(member, wire_type, input, choice.payload_mut())?;
            self.defects.locate(known, || &member.json_name);
            Ok(())
        })?;
        if empty {
            self.defects.missing();
        } else if !chosen {
            let cases = message.members.iter().map(|member| &*member.name);
            self.defects.unknown(&format!("This case of {}", message.name), cases);
        }
        Ok(())
    }

    fn link(&mut self, message: &Message, input: Reader<'_>, link: &mut dyn Link) -> Step {
        each_member(message, input, |member, wire_type, input| {
            let slot = match member.at {
                0 => Slot::Id(link.id_mut()),
                _ if self.follows_links => link.fill(),
                _ => return input.skip(member.number, wire_type),
            };
            self.single(member.number, member.kind, wire_type, input, slot)
        })
    }

    fn wrapper(&mut self, message: &Message, input: Reader<'_>, mut slot: Slot<'_>) -> Step {
        each_member(message, input, |member, wire_type, input| {
            let again = match &mut slot {
                Slot::List(list) => Slot::List(&mut **list),
                Slot::Map(map) => Slot::Map(&mut **map),
                Slot::Option(inner) => Slot::Option(&mut **inner),
                Slot::Deferred(inner) => Slot::Deferred(&mut **inner),
                _ => Slot::Unit,
            };
            self.member(member, wire_type, input, again)
        })
    }

    #[inline(always)]
    fn member(
        &mut self,
        member: &Member,
        wire_type: u8,
        input: &mut Reader<'_>,
        slot: Slot<'_>,
    ) -> Step {
        let slot = match slot {
            Slot::Option(inner) if member.label == Label::Optional => inner.fill(),
            Slot::Deferred(inner) if member.label == Label::Deferred => inner.fill(),
            slot if matches!(member.label, Label::Repeated | Label::Map) => {
                return self.collection(member, wire_type, input, slot);
            }
            slot => slot,
        };
        self.single(member.number, member.kind, wire_type, input, slot)
    }

    fn collection(
        &mut self,
        member: &Member,
        wire_type: u8,
        input: &mut Reader<'_>,
        slot: Slot<'_>,
    ) -> Step {
        let &Member { number, kind, .. } = member;
        self.entries_left = self.entries_left.checked_sub(1).ok_or(Malformed::TooMany)?;
        // A packed number takes a byte or more on the wire, and eight at most in memory.
        let is_packed = wire_type == DELIMITED && kind.wire_type() != DELIMITED;
        let packed = if is_packed { Reader(input.0).delimited()?.len() } else { 0 };
        self.estimated_bytes =
            self.estimated_bytes.saturating_add(packed.saturating_mul(8) + ENTRY_BYTES);
        let list = match slot {
            Slot::List(list) => list,
            Slot::Map(map) if wire_type == DELIMITED => {
                return self.entry(kind, input.delimited()?, map);
            }
            _ => return Err(Malformed::WireType(number)),
        };
        let mut item = |wire_type, input: &mut Reader<'_>| {
            let known = self.defects.len();
            self.single(number, kind, wire_type, input, list.push())?;
            self.defects.locate(known, || format!("[{}]", list.len() - 1));
            Ok(())
        };
        if !is_packed {
            return item(wire_type, input);
        }
        let mut packed = Reader(input.delimited()?);
        while !packed.is_empty() {
            item(kind.wire_type(), &mut packed)?;
        }
        Ok(())
    }

    /// The key may follow the value, and either may be left out.
    fn entry(&mut self, kind: FieldType, bytes: &[u8], map: &mut dyn MapMut) -> Step {
        const ZERO: &[u8] = &[0; 8];
        let repeat = |number| if number == 2 { Repeat::Merges } else { Repeat::Harmless };
        let merged = if kind.is_message() { self.merged(bytes, repeat)? } else { None };
        let (mut input, mut key) = (Reader(merged.as_deref().unwrap_or(bytes)), String::new());
        let mut value = (kind.wire_type(), Reader(ZERO));
        while !input.is_empty() {
            match input.key()? {
                (1, wire_type) => {
                    self.single(1, FieldType::Text, wire_type, &mut input, Slot::Text(&mut key))?;
                }
                (number, wire_type) => {
                    if number == 2 {
                        value = (wire_type, Reader(input.0));
                    }
                    input.skip(number, wire_type)?;
                }
            }
        }
        let known = self.defects.len();
        self.single(2, kind, value.0, &mut value.1, map.insert(key.clone()))?;
        self.defects.locate(known, || key);
        Ok(())
    }

    #[inline(always)]
    fn single(
        &mut self,
        number: u32,
        kind: FieldType,
        wire_type: u8,
        input: &mut Reader<'_>,
        slot: Slot<'_>,
    ) -> Step {
        if wire_type != kind.wire_type() {
            return Err(Malformed::WireType(number));
        }
        match (kind, slot) {
            (FieldType::Text, Slot::Text(text)) => self.text(input, text)?,
            (FieldType::Message(message), slot) => {
                self.message(message, Reader(input.delimited()?), slot)?;
            }
            (kind, slot) => self.scalar(kind, input, slot)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, input: &mut Reader<'_>, text: &mut String) -> Step {
        match str::from_utf8(input.delimited()?) {
            Ok(read) => *text = read.to_owned(),
            Err(_) => self.defects.mistyped("Must be text in UTF-8."),
        }
        Ok(())
    }

    fn scalar(&mut self, kind: FieldType, input: &mut Reader<'_>, slot: Slot<'_>) -> Step {
        match (kind, slot) {
            (_, Slot::Id(id)) => *id = input.varint()? as i64,
            (_, Slot::Int(slot)) => {
                let value = match (kind, input.varint()?) {
                    // Some encoders write a negative int32 in five bytes and not ten.
                    (FieldType::Int32, raw @ ..=0xffff_ffff) => (raw as i32).into(),
                    (FieldType::Int32 | FieldType::Int64, raw) => (raw as i64).into(),
                    (_, raw) => raw.into(),
                };
                if let Err(error) = slot.set(value) {
                    self.defects.mistyped(&error.to_string());
                }
            }
            (_, Slot::Bool(value)) => *value = input.varint()? != 0,
            (_, Slot::F32(value)) => *value = f32::from_le_bytes(input.fixed()?),
            (_, Slot::F64(value)) => *value = f64::from_le_bytes(input.fixed()?),
            (_, Slot::Bytes(bytes)) => *bytes = input.delimited()?.to_vec(),
            (_, Slot::Time(time)) => match read_time(Reader(input.delimited()?))? {
                Some(read) => *time = read,
                None => self.defects.mistyped("Must be a time in the years 0 to 9999."),
            },
            (_, Slot::Date(date)) => match read_date(input.delimited()?) {
                Some(read) => *date = read,
                None => self.defects.mistyped("Must be a date, such as 2024-03-01."),
            },
            (FieldType::Enum(at), Slot::Enum(choice)) => {
                let (enumeration, number) = (&self.schema.enums[at], input.varint()?);
                let mut values = enumeration.values.iter();
                match values.position(|value| u64::from(value.number) == number) {
                    Some(at) => choice.select(at),
                    None if number == 0 => self.defects.missing(),
                    None => self.defects.unknown(
                        &format!("The value {} of {}", number as i64, enumeration.name),
                        enumeration.values.iter().map(|value| &*value.name),
                    ),
                }
            }
            (FieldType::Criteria(message, entity), Slot::Criteria(query)) => {
                let mut criteria = Criteria::blank();
                self.message(message, Reader(input.delimited()?), criteria.slot())?;
                match criteria.read(entity, self.zone) {
                    Ok(read) => *query = read,
                    Err(error) => {
                        self.refused = Some(error);
                        return Err(Malformed::Criteria);
                    }
                }
            }
            _ => input.skip(0, kind.wire_type())?,
        }
        Ok(())
    }
}

/// Hands each known field to `read`, and skips the others.
#[inline(always)]
fn each_member<'b>(
    message: &Message,
    mut input: Reader<'b>,
    mut read: impl FnMut(&Member, u8, &mut Reader<'b>) -> Step,
) -> Step {
    while !input.is_empty() {
        let (number, wire_type) = input.key()?;
        match message.position(number) {
            Some(at) => read(&message.members[at], wire_type, &mut input)?,
            None => input.skip(number, wire_type)?,
        }
    }
    Ok(())
}

/// A set of field positions that allocates only for a record of more than 64.
#[derive(Default)]
struct PositionSet(u64, Vec<usize>);

impl PositionSet {
    #[inline]
    fn insert(&mut self, at: usize) {
        if at < 64 {
            self.0 |= 1 << at;
        } else if !self.contains(at) {
            self.1.push(at);
        }
    }

    #[inline]
    fn contains(&self, at: usize) -> bool {
        if at < 64 { self.0 >> at & 1 == 1 } else { self.1.contains(&at) }
    }
}
