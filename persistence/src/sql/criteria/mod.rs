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
    pub pass: Pass,
}

/// How a statement goes through its table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    /// The first page of a list in order of id, or a numbered one.
    ById,
    /// A page of such a list that follows a cursor.
    ByIdResumed,
    Other,
}
