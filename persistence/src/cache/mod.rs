//! The object cache.

mod aspect;
mod config;
mod entry;
mod read;
mod state;
#[cfg(feature = "sql")]
mod subscriber;

pub use aspect::Cached;
pub use config::Cache;
pub(crate) use entry::ReadTime;
pub(crate) use read::CachedRead;
pub(crate) use state::{CacheState, Changes};
