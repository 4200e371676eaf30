//! Hand-written diesel in the current transaction.

use diesel::QueryResult;
use tower_aspects::{Fault, FaultKind, sync};

use super::handle::Store;
use super::storage::execute;
use crate::backend::engine::OpenTransaction;
use crate::backend::sql::connection::Connection;
use crate::transaction::Scope;

impl Store {
    /// Runs hand-written diesel in the current transaction, after the call's edits are flushed.
    ///
    /// A statement that fails makes the transaction roll back even if its error is ignored, unless
    /// it ran in diesel's own `transaction`, which is a savepoint here. `work` cannot use a
    /// repository.
    pub fn with_connection<R>(
        &self,
        work: impl FnOnce(&mut Connection) -> QueryResult<R>,
    ) -> Result<R, Fault> {
        sync::flush()?;
        let scope = Scope::required(&self.manager.shared)?;
        if scope.writes {
            // We cannot tell what the closure writes, so it invalidates the whole cache.
            scope.context.with_state(|state| {
                state.writes += 1;
                state.changes.include_everything();
                Ok(())
            })?;
        }
        let guarded = scope.context.options.writes && !scope.writes;
        execute(&scope, false, |transaction| match transaction {
            OpenTransaction::Memory(_) => Err(other_store()),
            OpenTransaction::Sql(sql) => {
                sql.ensure_begun()?;
                if guarded {
                    sql.forbid_writes()?;
                }
                sql.lend(|_, connection| work(connection)).map_err(crate::backend::sql_error::fault)
            }
        })
    }

    /// [`with_connection`](Self::with_connection), for an application that runs only on SQLite.
    #[cfg(feature = "sqlite")]
    pub fn with_sqlite<R>(
        &self,
        work: impl FnOnce(&mut diesel::SqliteConnection) -> QueryResult<R>,
    ) -> Result<R, Fault> {
        let result = self.with_connection(|connection| match connection {
            Connection::Sqlite(connection) => work(connection).map(Some),
            #[cfg(feature = "postgres")]
            Connection::Postgres(_) => Ok(None),
        });
        result?.ok_or_else(other_store)
    }

    /// [`with_connection`](Self::with_connection), for an application that runs only on PostgreSQL.
    #[cfg(feature = "postgres")]
    pub fn with_postgres<R>(
        &self,
        work: impl FnOnce(&mut diesel::PgConnection) -> QueryResult<R>,
    ) -> Result<R, Fault> {
        let result = self.with_connection(|connection| match connection {
            #[cfg(feature = "sqlite")]
            Connection::Sqlite(_) => Ok(None),
            Connection::Postgres(connection) => work(connection).map(Some),
        });
        result?.ok_or_else(other_store)
    }
}

fn other_store() -> Fault {
    Fault::new(FaultKind::Unsupported, "This query was written for another kind of store.")
}
