//! The object cache.

mod aspect;
mod config;
mod entry;
mod shelf;
mod visit;

pub use aspect::Cached;
pub use config::Cache;
pub(crate) use entry::Moment;
pub(crate) use shelf::{Changes, Shelf};
pub(crate) use visit::Visit;
