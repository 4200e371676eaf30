//! Runs a statement through diesel and reads its rows without naming their types.

#[cfg(feature = "postgres")]
mod postgres;
mod prepared;
#[cfg(feature = "sqlite")]
mod sqlite;

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::query_builder::{AstPass, Query, QueryId};
use diesel::sql_types::Untyped;

pub(super) use self::prepared::Admissions;
use super::mapping::Kind;
use super::statement::{Bind, Cell, Dialect, Sql};
use crate::Connection;
use crate::rows::Refusal;

pub(super) type Outcome<T = ()> = Result<T, Refusal>;

/// One row of a result.
pub(super) trait Row {
    fn is_null(&self, at: usize) -> bool;

    /// Lends the cell to `take`, so that text is copied only once.
    fn read(&self, at: usize, kind: Kind, take: &mut dyn FnMut(Cell<'_>) -> Outcome) -> Outcome;

    /// A count, a rank or an id. Null gives `None`.
    fn int(&self, at: usize) -> Outcome<Option<i64>> {
        let mut found = None;
        self.read(at, Kind::BigInt, &mut |cell| {
            if let Cell::Int(number) = cell {
                found = Some(number);
            }
            Ok(())
        })?;
        Ok(found)
    }
}

pub(super) type EachRow<'f> = &'f mut dyn FnMut(&dyn Row) -> Outcome;

/// Whether a connection keeps a statement prepared. diesel never drops one that it has kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    Yes,
    No,
}

struct Statement<'s> {
    sql: &'s Sql<'s>,
    keep: Keep,
}

impl QueryId for Statement<'_> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl Query for Statement<'_> {
    type SqlType = Untyped;
}

impl Statement<'_> {
    fn walk<'b, DB: Backend>(
        &'b self,
        mut pass: AstPass<'_, 'b, DB>,
        bind: impl Fn(&mut AstPass<'_, 'b, DB>, &'b Bind<'b>) -> QueryResult<()>,
    ) -> QueryResult<()> {
        if self.keep == Keep::No {
            pass.unsafe_to_cache_prepared();
        }
        let mut done = 0;
        for (at, value) in self.sql.binds() {
            pass.push_sql(&self.sql.text()[done..*at]);
            bind(&mut pass, value)?;
            done = *at;
        }
        pass.push_sql(&self.sql.text()[done..]);
        Ok(())
    }
}

pub(super) fn dialect(connection: &Connection) -> Dialect {
    let postgres = match connection {
        #[cfg(feature = "sqlite")]
        Connection::Sqlite(_) => false,
        #[cfg(feature = "postgres")]
        Connection::Postgres(_) => true,
    };
    if postgres { Dialect::Postgres } else { Dialect::Sqlite }
}

/// Runs a statement that gives no rows, and says how many it touched.
pub(super) fn execute(connection: &mut Connection, sql: &Sql<'_>, keep: Keep) -> Outcome<usize> {
    use diesel::Connection as _;
    let statement = Statement { sql, keep };
    Ok(match connection {
        #[cfg(feature = "sqlite")]
        Connection::Sqlite(connection) => connection.execute_returning_count(&statement),
        #[cfg(feature = "postgres")]
        Connection::Postgres(connection) => connection.execute_returning_count(&statement),
    }?)
}

pub(super) fn select(
    connection: &mut Connection,
    sql: &Sql<'_>,
    keep: Keep,
    each: EachRow<'_>,
) -> Outcome {
    let statement = Statement { sql, keep };
    match connection {
        #[cfg(feature = "sqlite")]
        Connection::Sqlite(connection) => sqlite::select(connection, statement, each),
        #[cfg(feature = "postgres")]
        Connection::Postgres(connection) => postgres::select(connection, statement, each),
    }
}

/// Runs an `INSERT` and appends the new ids, in the order of its rows. `id` is their column.
#[cfg_attr(not(feature = "postgres"), allow(unused_variables))]
pub(super) fn insert(
    connection: &mut Connection,
    sql: &mut Sql<'_>,
    id: &str,
    ids: &mut Vec<i64>,
) -> Outcome {
    match connection {
        #[cfg(feature = "sqlite")]
        Connection::Sqlite(connection) => {
            sqlite::insert(connection, Statement { sql, keep: Keep::Yes }, ids)
        }
        #[cfg(feature = "postgres")]
        Connection::Postgres(connection) => {
            sql.push(" RETURNING ").push(id);
            postgres::select(connection, Statement { sql, keep: Keep::Yes }, &mut |row| {
                ids.extend(row.int(0)?);
                Ok(())
            })
        }
    }
}
