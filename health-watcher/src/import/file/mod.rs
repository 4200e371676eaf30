//! From bytes to records of text.

mod encoding;
mod records;
mod source;

pub(super) use encoding::{Charset, CharsetDetector, Text};
pub(super) use records::{Record, Records};
pub use source::Source;

/// The longest row. A longer one stops the import, since its end cannot be trusted.
pub const MAX_ROW_BYTES: usize = 1 << 20;

/// The longest cell that is imported. A longer one rejects its row.
pub const MAX_CELL_BYTES: usize = 64 << 10;
