//! JSON for any model.
//!
//! | Rust | JSON |
//! |---|---|
//! | struct | object with camelCase keys; a `Deferred` that is not loaded is left out |
//! | variant without data | its name: `"open"` |
//! | variant with data | `{"food": {...}}` |
//! | `None`, `()` | `null` |
//! | `Timestamp`, `Date`, `Bytes` | RFC 3339, `YYYY-MM-DD`, Base64 |
//! | `Ref` | the entity if it is loaded, else `{"id": 7}`; input also takes `7` |
//! | `Change` | `{"id", "version", ...}` and a merge patch of the changed fields |
//! | `Criteria` | an object of the query string's pairs: `{"id": ["gt:3", "lt:9"]}` |
//!
//! On input an entity's id and version may be left out, and so may an `Option`, a `Deferred`, a
//! list, a map, criteria and a field with a default. A [`Secret`](crate::Secret) is written as
//! its text.

mod patch;
mod read;
mod record;
mod scalar;
mod write;

use jiff::tz::TimeZone;
use serde::de::DeserializeSeed;

use self::read::{Location, ReadState, ValueSeed};
use crate::reflect::model::Model;
use crate::reflect::{Object, Shape, Slot, View};
use crate::violation::Violations;
#[doc(hidden)]
pub use record::fill_left_out;
pub use write::Json;

/// How deep arrays and objects may be nested.
///
/// Deeper text is [`Unreadable`]. A store that keeps values as JSON must refuse to write one that
/// is nested this deep, or it could not read it back.
pub const MAX_DEPTH: usize = 64;
/// The most violations that one document is answered with.
#[doc(hidden)]
pub const MAX_VIOLATIONS: usize = 100;

/// The text is not JSON, is nested too deep, or holds criteria that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unreadable(String);

impl Unreadable {
    fn new(text: &[u8], error: &serde_json::Error) -> Self {
        // Without a byte order mark, UTF-16 can be valid UTF-8, with a NUL beside each letter.
        let is_wide = text.iter().take(4).any(|byte| *byte == 0);
        Self(match str::from_utf8(text) {
            _ if error.is_data() => error.to_string(),
            Ok(_) if !is_wide => format!("invalid JSON: {error}"),
            _ => format!("the text is not in UTF-8: {error}"),
        })
    }
}

/// Why [`from_slice`] gave no value.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text cannot be read.
    #[error(transparent)]
    Unreadable(#[from] Unreadable),
    /// Values are missing, unknown or of the wrong type.
    #[error(transparent)]
    Invalid(#[from] Violations),
}

/// Writes a value, or `null` where [`try_to_vec`] fails.
pub fn to_vec<'a>(value: impl Into<View<'a>>) -> Vec<u8> {
    try_to_vec(value).unwrap_or_else(|_| b"null".to_vec())
}

/// Writes a value.
///
/// ```
/// use tower_aspects_model::{Model, json};
///
/// assert_eq!(json::try_to_vec(vec![1, 2].view())?, b"[1,2]");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If it holds criteria that are not a field of a record, or that a query string cannot express.
pub fn try_to_vec<'a>(value: impl Into<View<'a>>) -> Result<Vec<u8>, serde_json::Error> {
    let mut text = Vec::with_capacity(512);
    serde_json::to_writer(&mut text, &Json::new(value))?;
    Ok(text)
}

/// Writes a value as a tree.
pub fn to_value<'a>(value: impl Into<View<'a>>) -> serde_json::Value {
    serde_json::to_value(Json::new(value)).unwrap_or_default()
}

/// Reads back what [`to_vec`] wrote, loaded relations included. For a caller's text use [`read()`].
pub fn from_slice<T: Model>(text: &[u8]) -> Result<T, Error> {
    let mut value = T::blank();
    let zone = TimeZone::UTC;
    let state = ReadState::new(&zone, true, &[]);
    run(text, state, T::SHAPE, value.slot())?.into_result()?;
    Ok(value)
}

/// Reads a caller's text into a blank `slot` of this shape, and returns every value that is
/// missing, unknown or of the wrong type. Facets are not checked.
///
/// Of a relation only the id is kept, so a caller cannot pass off an entity of its own making.
/// `zone` gives the days of criteria.
pub fn read(
    text: &[u8],
    shape: Shape,
    slot: Slot<'_>,
    zone: &TimeZone,
) -> Result<Violations, Unreadable> {
    run(text, ReadState::new(zone, false, &[]), shape, slot)
}

/// As [`read()`], for a record whose fields at the positions `given` came from elsewhere. The text
/// must not name those.
#[doc(hidden)]
pub fn read_remaining(
    text: &[u8],
    object: &mut dyn Object,
    given: &[usize],
    zone: &TimeZone,
) -> Result<Violations, Unreadable> {
    run(text, ReadState::new(zone, false, given), Shape::Unit, Slot::Record(object))
}

fn run(
    text: &[u8],
    mut state: ReadState<'_>,
    shape: Shape,
    slot: Slot<'_>,
) -> Result<Violations, Unreadable> {
    // Some editors on Windows begin a file with a byte order mark.
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    let mut parser = serde_json::Deserializer::from_slice(text);
    let target =
        ValueSeed { state: &mut state, location: &Location::ROOT, shape, slot, patch: false };
    let read = target.deserialize(&mut parser).and_then(|()| parser.end());
    read.map_err(|error| Unreadable::new(text, &error))?;
    Ok(state.violations)
}
