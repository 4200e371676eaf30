//! What compiling criteria needs to know.

use crate::backend::sql::layout::Mapping;
use crate::backend::sql::statement::Dialect;
use crate::backend::sql::tables::Tables;

/// Compiles criteria on one entity for one database.
#[derive(Clone, Copy)]
pub(in crate::backend::sql) struct Compiler<'t> {
    pub tables: &'t Tables,
    pub mapping: &'t Mapping,
    pub dialect: Dialect,
    pub scan: Scan,
}

/// How a statement scans its table, which decides the hints for SQLite's planner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::backend::sql) enum Scan {
    /// The first page of a list in order of id, or a numbered one.
    ById,
    /// A page of such a list that follows a cursor.
    ByIdResumed,
    Other,
}
