//! The rules that make every store answer alike, written once.

mod error;
mod groups;
mod operand;
mod order;
mod predicate;
mod relations;
mod storable;

pub(crate) use error::StoreError;
#[cfg(feature = "sql")]
pub(crate) use error::StoreResult;
pub(crate) use groups::GroupCounts;
pub(crate) use order::{Keys, check_order, cursor_keys, order};
pub(crate) use predicate::{Check, Predicate};
pub(crate) use relations::{load_relations, references};
#[cfg(feature = "sql")]
pub(crate) use storable::time;
pub(crate) use storable::{check_storable, microseconds, round_times, stored_copy};
