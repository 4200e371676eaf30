//! Stores, transactions and a cache for tower-aspects.

#[cfg(all(test, feature = "sqlite"))]
mod conformance;
#[cfg(feature = "sql")]
mod connection;
#[allow(dead_code)]
mod memory;
mod rows;
#[cfg(feature = "sql")]
#[allow(dead_code)]
pub mod sql;
#[cfg(feature = "sql")]
mod sql_error;

#[cfg(feature = "sql")]
pub use connection::Connection;
