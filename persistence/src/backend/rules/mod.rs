//! The rules that make every store answer alike, written once.

mod groups;
mod operand;
mod order;
mod predicate;
mod refusal;
mod relations;
mod storable;

pub(crate) use groups::Tally;
pub(crate) use order::Keys;
pub(crate) use order::{check_order, last_keys, order};
pub(crate) use predicate::{Check, Predicate};
#[cfg(feature = "sql")]
pub(crate) use refusal::Outcome;
pub(crate) use refusal::Refusal;
pub(crate) use relations::{load_relations, references};
#[cfg(feature = "sql")]
pub(crate) use storable::time;
pub(crate) use storable::{inspect, microseconds, stored_copy};
