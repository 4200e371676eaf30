//! Protobuf's wire format: varints, keys and length prefixes.

use super::schema::FieldType;

pub(crate) const VARINT: u8 = 0;
pub(crate) const FIXED64: u8 = 1;
pub(crate) const DELIMITED: u8 = 2;
const START_GROUP: u8 = 3;
const END_GROUP: u8 = 4;
pub(crate) const FIXED32: u8 = 5;

pub(crate) const MAX_DEPTH: usize = 64;
/// An entry takes two bytes on the wire and may take hundreds in memory, so a limit on the
/// message's size is not enough. Packed numbers do not count.
pub(crate) const MAX_ENTRIES: usize = 100_000;

impl FieldType {
    #[inline]
    pub(crate) fn wire_type(self) -> u8 {
        match self {
            Self::Bool | Self::Int32 | Self::Int64 | Self::Uint32 | Self::Uint64 => VARINT,
            Self::Enum(_) => VARINT,
            Self::Float => FIXED32,
            Self::Double => FIXED64,
            _ => DELIMITED,
        }
    }
}

/// The bytes cannot be read as a message at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("it ends in the middle of a value")]
    Truncated,
    #[error("it holds a number of more than 64 bits")]
    Overlong,
    #[error("it holds a field key that proto3 does not allow")]
    Key,
    #[error("field {0} has the wrong wire type; were both sides built from the same .proto?")]
    WireType(u32),
    #[error("it is nested more than {} levels deep", MAX_DEPTH)]
    TooDeep,
    #[error("its lists and maps hold more than {} entries", MAX_ENTRIES)]
    TooMany,
    #[error("too many of its nested messages are sent in parts")]
    TooManyParts,
    #[error("its criteria are refused")]
    Criteria,
}

#[inline]
pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

#[inline]
pub(crate) fn put_key(out: &mut Vec<u8>, number: u32, wire_type: u8) {
    put_varint(out, u64::from(number << 3 | u32::from(wire_type)));
}

#[inline]
pub(crate) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Writes a string field. Fast path: a short text with a low field number has a one-byte key and a
/// one-byte length.
#[inline(always)]
pub(crate) fn put_text(out: &mut Vec<u8>, number: u32, text: &str) {
    if number < 16 && text.len() < 0x80 {
        out.extend_from_slice(&[(number as u8) << 3 | DELIMITED, text.len() as u8]);
        out.extend_from_slice(text.as_bytes());
    } else {
        put_key(out, number, DELIMITED);
        put_bytes(out, text.as_bytes());
    }
}

/// Writes the output of `write` with a length prefix.
///
/// One byte is reserved for the length. If it needs more, the content is moved, which is rare and
/// cheaper than walking the value twice.
#[inline]
pub(crate) fn put_delimited(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    out.push(0);
    let start = out.len();
    write(out);
    match out.len() - start {
        length @ ..0x80 => out[start - 1] = length as u8,
        length => widen_length(out, start, length),
    }
}

fn widen_length(out: &mut Vec<u8>, start: usize, length: usize) {
    let extra = length.ilog2() as usize / 7;
    out.resize(start + length + extra, 0);
    out.copy_within(start..start + length, start + extra);
    for (at, byte) in out[start - 1..start + extra].iter_mut().enumerate() {
        *byte = (length >> (7 * at)) as u8 & 0x7f | if at < extra { 0x80 } else { 0 };
    }
}

/// The part of a message that is yet to be read.
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u64, Malformed> {
        match self.0 {
            [byte @ ..0x80, rest @ ..] => {
                self.0 = rest;
                Ok(u64::from(*byte))
            }
            _ => self.long_varint(),
        }
    }

    fn long_varint(&mut self) -> Result<u64, Malformed> {
        let mut value = 0;
        for (at, &byte) in self.0.iter().enumerate() {
            if at == 9 && byte > 1 {
                return Err(Malformed::Overlong);
            }
            value |= u64::from(byte & 0x7f) << (7 * at);
            if byte < 0x80 {
                self.0 = &self.0[at + 1..];
                return Ok(value);
            }
        }
        Err(Malformed::Truncated)
    }

    /// The next field's number and wire type.
    #[inline]
    pub fn key(&mut self) -> Result<(u32, u8), Malformed> {
        match u32::try_from(self.varint()?) {
            Ok(key @ 8..) => Ok((key >> 3, key as u8 & 7)),
            _ => Err(Malformed::Key),
        }
    }

    #[inline]
    pub fn fixed<const N: usize>(&mut self) -> Result<[u8; N], Malformed> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(Malformed::Truncated)?;
        self.0 = rest;
        Ok(*bytes)
    }

    #[inline]
    pub fn delimited(&mut self) -> Result<&'a [u8], Malformed> {
        let length = usize::try_from(self.varint()?).map_err(|_| Malformed::Truncated)?;
        let (bytes, rest) = self.0.split_at_checked(length).ok_or(Malformed::Truncated)?;
        self.0 = rest;
        Ok(bytes)
    }

    /// Skips the value of the field whose key was just read.
    pub fn skip(&mut self, number: u32, wire_type: u8) -> Result<(), Malformed> {
        match wire_type {
            VARINT => self.varint().map(drop),
            FIXED64 => self.fixed::<8>().map(drop),
            DELIMITED => self.delimited().map(drop),
            FIXED32 => self.fixed::<4>().map(drop),
            START_GROUP => self.skip_group(number),
            _ => Err(Malformed::Key),
        }
    }

    #[cold]
    fn skip_group(&mut self, number: u32) -> Result<(), Malformed> {
        let mut open = vec![number];
        while let Some(&innermost) = open.last() {
            match self.key()? {
                (_, START_GROUP) if open.len() == MAX_DEPTH => return Err(Malformed::TooDeep),
                (number, START_GROUP) => open.push(number),
                (number, END_GROUP) if number == innermost => drop(open.pop()),
                (number, wire_type) => self.skip(number, wire_type)?,
            }
        }
        Ok(())
    }
}
