//! Runs a statement through diesel and reads its rows without naming their types.

#[cfg(feature = "postgres")]
mod postgres;
mod prepared;
mod query;
mod row;
#[cfg(feature = "sqlite")]
mod sqlite;

use self::query::Statement;
use super::connection::Connection;
use super::statement::{Dialect, Sql};
use crate::backend::rules::StoreResult;
pub(super) use prepared::{Caching, PreparedStatements};
pub(super) use row::{EachRow, Row};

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
pub(super) fn execute(
    connection: &mut Connection,
    sql: &Sql<'_>,
    caching: Caching,
) -> StoreResult<usize> {
    use diesel::Connection as _;
    let statement = Statement { sql, caching };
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
    caching: Caching,
    each: EachRow<'_>,
) -> StoreResult {
    let statement = Statement { sql, caching };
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
) -> StoreResult {
    match connection {
        #[cfg(feature = "sqlite")]
        Connection::Sqlite(connection) => {
            sqlite::insert(connection, Statement { sql, caching: Caching::Keep }, ids)
        }
        #[cfg(feature = "postgres")]
        Connection::Postgres(connection) => {
            sql.push(" RETURNING ").push(id);
            postgres::select(connection, Statement { sql, caching: Caching::Keep }, &mut |row| {
                ids.extend(row.int(0)?);
                Ok(())
            })
        }
    }
}
