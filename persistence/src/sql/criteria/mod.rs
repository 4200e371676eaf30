//! Criteria as SQL. The entity's table is `t0`, and every value is bound.

mod filter;
mod folding;
mod group;
mod order;
mod reach;

pub(super) use order::SortKey;

use super::Tables;
use super::layout::Mapping;
use super::statement::Dialect;

/// Compiles criteria on one entity for one database.
#[derive(Clone, Copy)]
pub(super) struct Compiler<'t> {
    pub tables: &'t Tables,
    pub mapping: &'t Mapping,
    pub dialect: Dialect,
}
