//! Opening, using and closing a store.

#[cfg(feature = "sql")]
mod backfill;
mod builder;
mod handle;
mod location;
#[cfg(feature = "sql")]
mod raw_sql;
mod storage;
mod transaction;

pub use builder::StoreBuilder;
pub use handle::Store;
