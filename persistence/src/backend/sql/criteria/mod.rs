//! Criteria as SQL. The entity's table is `t0`, and every value is bound.

mod compiler;
mod filter;
mod folding;
mod group;
mod order;
mod path;

pub(super) use compiler::{Compiler, Scan};
pub(super) use order::SortKey;
