//! Stores, transactions and a cache for tower-aspects.

#[cfg(feature = "sql")]
mod connection;

#[cfg(feature = "sql")]
pub use connection::Connection;
