//! Reads CSV files as people save them.

mod cells;
mod columns;
mod error;
mod file;
mod headers;
mod layout;
pub mod meaning;
mod reader;

pub use cells::date_order::DateOrder;
pub use columns::{Field, Mapping, Schema, Shape};
pub use error::Unreadable;
pub use file::{MAX_CELL_BYTES, MAX_ROW_BYTES, Source};
pub use headers::{COMPLAINTS, DISEASES, HEALTH_UNITS};
pub use reader::{Cell, Hints, Reader, Row};
