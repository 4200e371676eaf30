//! Opening, using and closing a store.

mod builder;
#[cfg(feature = "sql")]
mod by_hand;
mod handle;
mod location;
mod storage;
mod transaction;

pub use builder::StoreBuilder;
pub use handle::Store;
