//! Imports CSV files as people save them.
//!
//! A [`Reader`] turns a file into rows of values, a [`Target`] turns a row into a record, and an
//! [`Import`] sends the records to a facade in batches.

mod batches;
mod cells;
mod columns;
mod error;
mod file;
mod headers;
mod layout;
mod limits;
mod reader;
mod targets;

pub use batches::{Counts, Destination, Import, Notice, Stopped};
pub use cells::date_order::DateOrder;
pub use columns::{Mapping, Schema};
pub use error::Unreadable;
pub use file::Source;
pub use limits::{MAX_CELL_BYTES, MAX_ROW_BYTES};
pub use reader::{Hints, Reader, Row};
pub use targets::{Complaints, Diseases, HealthUnits, Target, meaning};
