//! From bytes to records of text.

mod encoding;
mod records;
mod source;

pub(super) use encoding::{Charset, CharsetDetector, Text};
pub(super) use records::{Record, Records};
pub use source::Source;
