//! The largest rows and cells that are read.

/// The longest row. A longer one stops the import, since its end cannot be trusted.
pub const MAX_ROW_BYTES: usize = 1 << 20;

/// The longest cell that is imported. A longer one rejects its row.
pub const MAX_CELL_BYTES: usize = 64 << 10;

/// The widest header.
pub const MAX_COLUMNS: usize = 2000;
