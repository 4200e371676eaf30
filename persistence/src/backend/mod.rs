//! The kinds of store, and the rules that make them answer alike.
//!
//! A new kind of store is a folder beside `memory` and `sql`, and a case of `engine::Engine`.

pub(crate) mod cancellation;
pub(crate) mod engine;
pub(crate) mod faults;
mod memory;
pub(crate) mod open_error;
pub(crate) mod options;
pub(crate) mod recorder;
pub(crate) mod rules;
#[cfg(feature = "sql")]
pub mod sql;
#[cfg(feature = "sql")]
pub(crate) mod sql_error;
