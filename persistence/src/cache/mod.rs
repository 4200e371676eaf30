//! The object cache.

mod aspect;
mod config;
mod entry;
mod shelf;
#[cfg(feature = "sql")]
mod subscriber;
mod visit;

pub use aspect::Cached;
pub use config::Cache;
pub(crate) use entry::Moment;
pub(crate) use shelf::{Changes, Shelf};
pub(crate) use visit::Visit;
