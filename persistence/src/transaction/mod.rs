//! The transaction aspect and its policies.

mod after_commit;
mod aspect;
mod begin;
mod hooks;
mod join;
mod policy;
mod scope;
mod session;
pub(crate) mod shared;
pub(crate) mod worker;

pub use after_commit::after_commit;
pub use policy::{Propagation, Transaction};
pub(crate) use scope::Scope;
