//! The transaction aspect and its policies.

mod after_commit;
mod aspect;
mod begin;
mod hooks;
mod join;
mod manager;
mod policy;
mod scope;
mod shared;
mod state;
mod worker;

pub use after_commit::after_commit;
pub(crate) use manager::TransactionManager;
pub use policy::{Propagation, Transaction};
pub(crate) use scope::Scope;
