//! Joins the parts of a nested message that is sent more than once, as protobuf requires.
//!
//! The decoder fills in defaults and reports missing values at the end of a message, so it must see
//! each message whole.

use std::collections::BTreeMap;

use super::wire::{DELIMITED, Malformed, Reader, put_bytes, put_key};

/// What it means when a field is sent twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeat {
    /// The decoder copes: a list grows, a scalar is replaced, an unknown field is skipped.
    Harmless,
    /// They are parts of one message.
    Merges,
    /// The field is a case of a oneof, and replaces any other case. If it holds a message, the
    /// parts that follow each other merge.
    Case { is_message: bool },
}

/// Whether `input` may hold anything for [`merge`] to do. If it is malformed, the decoder says so.
#[inline]
pub(crate) fn has_parts(mut input: Reader<'_>, repeat: impl Fn(u32) -> Repeat) -> bool {
    let mut seen = 0_u64;
    while let Ok((number, wire_type)) = input.key() {
        // Two fields that share a bit only cause a needless merge.
        let bit = match repeat(number) {
            Repeat::Harmless => 0,
            Repeat::Merges => 1 << (number % 64),
            Repeat::Case { .. } => 1,
        };
        if seen & bit != 0 {
            return true;
        }
        seen |= bit;
        if input.skip(number, wire_type).is_err() {
            break;
        }
    }
    false
}

/// The same message with each nested message in one piece, and with only a oneof's last case.
#[cold]
pub(crate) fn merge(
    mut input: Reader<'_>,
    repeat: &dyn Fn(u32) -> Repeat,
) -> Result<Vec<u8>, Malformed> {
    let (mut merged, mut joined, mut case) = (Vec::new(), BTreeMap::<u32, Vec<u8>>::new(), None);
    while !input.is_empty() {
        let field = input.0;
        let (number, wire_type) = input.key()?;
        let repeat = repeat(number);
        // A message with a oneof has no other known fields to keep.
        if matches!(repeat, Repeat::Case { .. }) && case.replace(number) != Some(number) {
            merged.clear();
            joined.clear();
        }
        let merges = matches!(repeat, Repeat::Merges | Repeat::Case { is_message: true });
        if merges && wire_type == DELIMITED {
            joined.entry(number).or_default().extend_from_slice(input.delimited()?);
        } else {
            input.skip(number, wire_type)?;
            merged.extend_from_slice(&field[..field.len() - input.0.len()]);
        }
    }
    for (number, message) in joined {
        put_key(&mut merged, number, DELIMITED);
        put_bytes(&mut merged, &message);
    }
    Ok(merged)
}
