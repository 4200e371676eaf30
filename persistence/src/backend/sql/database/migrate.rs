//! Checks that a database belongs to this application, and migrates it.

use diesel::connection::{AnsiTransactionManager as Transactions, TransactionManager};
use diesel::migration::MigrationSource;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness};

use crate::backend::open_error::{OpenError, OpenErrorKind};
use crate::backend::sql::connection::{Connection, on_either};
use crate::backend::sql::tables::Tables;
use crate::backend::sql_error::{self, ErrorClass};

pub(super) const LEDGER: &str = "__diesel_schema_migrations";

pub(super) struct Schema<'a> {
    pub tables: &'a Tables,
    /// `None` if the application looks after its schema by other means.
    pub migrations: Option<EmbeddedMigrations>,
}

impl From<diesel::result::Error> for SetupError {
    fn from(error: diesel::result::Error) -> Self {
        let (kind, what) = match sql_error::classify(&error) {
            ErrorClass::Locked => (OpenErrorKind::Locked, "another process holds its lock"),
            ErrorClass::ReadOnly => (OpenErrorKind::ReadOnly, "it, or its directory, is read-only"),
            ErrorClass::Corrupt => (OpenErrorKind::Corrupt, "it is damaged or is not a database"),
            ErrorClass::Full => (OpenErrorKind::Unreachable, "it is out of space or resources"),
            ErrorClass::Lost => (OpenErrorKind::Unreachable, "its disk is full, or it has failed"),
            _ => (OpenErrorKind::Unreachable, "it cannot be used"),
        };
        setup_error(kind, format!("{what} ({error})"))
    }
}

/// Wraps an [`OpenError`], so that `?` can convert diesel's errors without a public `From`.
pub(super) struct SetupError(OpenError);

impl From<SetupError> for OpenError {
    fn from(setup_error: SetupError) -> Self {
        setup_error.0
    }
}

pub(super) fn setup_error(kind: OpenErrorKind, reason: impl Into<String>) -> SetupError {
    SetupError(OpenError::new(kind, reason))
}

fn failed(error: impl std::fmt::Display) -> SetupError {
    setup_error(
        OpenErrorKind::Schema,
        format!("a migration failed, and nothing was changed: {error}"),
    )
}

/// The versions in the ledger, which must exist.
pub(super) fn applied(connection: &mut Connection) -> diesel::QueryResult<Vec<String>> {
    connection.texts(&format!("SELECT version AS text FROM {LEDGER} ORDER BY 1"))
}

impl Schema<'_> {
    /// The versions of the application's migrations.
    pub fn known(&self, connection: &mut Connection) -> Result<Vec<String>, SetupError> {
        let Some(migrations) = &self.migrations else { return Ok(Vec::new()) };
        on_either!(connection, inner => versions(inner, migrations))
    }

    /// Returns whether a migration is pending, and changes nothing. `list_tables` is a query for
    /// the names of the application's tables.
    pub fn inspect(
        &self,
        connection: &mut Connection,
        list_tables: &str,
    ) -> Result<bool, SetupError> {
        let tables = connection.texts(list_tables)?;
        if self.migrations.is_none() {
            return Ok(false);
        }
        let known = self.known(connection)?;
        let applied = match tables.iter().any(|table| table == LEDGER) {
            true => applied(connection)?,
            false => Vec::new(),
        };
        let other_table = tables.iter().find(|table| *table != LEDGER);
        let unknown = applied.iter().rfind(|version| !known.contains(version));
        let is_ours = applied.iter().any(|version| known.contains(version));
        match (is_ours, unknown, other_table) {
            (true, Some(version), _) => Err(setup_error(
                OpenErrorKind::Newer,
                format!(
                    "a newer release has migrated it (to version {version:?}); use that release"
                ),
            )),
            (false, _, Some(name)) | (false, Some(name), _) => Err(setup_error(
                OpenErrorKind::Foreign,
                format!("it belongs to another application (it holds {name:?}); use an empty one"),
            )),
            _ => Ok(known.len() > applied.len()),
        }
    }

    /// Migrates and verifies the mappings in one transaction. `begin` must take a lock that keeps
    /// other processes from migrating. `check` runs last, and is told whether any migration ran.
    pub fn apply(
        &self,
        connection: &mut Connection,
        begin: &str,
        list_tables: &str,
        check: impl FnOnce(&mut Connection, bool) -> Result<(), SetupError>,
    ) -> Result<(), SetupError> {
        // On failure the caller drops the connection, which rolls back.
        on_either!(&mut *connection, inner => Transactions::begin_transaction_sql(inner, begin))?;
        let pending = self.inspect(connection, list_tables)?;
        if let Some(migrations) = self.migrations.as_ref().filter(|_| pending) {
            on_either!(&mut *connection, inner => run_pending(inner, migrations))?;
        }
        self.tables.verify(connection).map_err(|fault| {
            let reason = fault.cause().map_or(fault.to_string(), |cause| format!("{cause:#}"));
            setup_error(OpenErrorKind::Schema, reason)
        })?;
        check(connection, pending)?;
        Ok(on_either!(connection, inner => Transactions::commit_transaction(inner))?)
    }
}

fn versions<C: diesel::Connection>(
    _: &mut C,
    migrations: &EmbeddedMigrations,
) -> Result<Vec<String>, SetupError> {
    let all = MigrationSource::<C::Backend>::migrations(migrations).map_err(failed)?;
    Ok(all.iter().map(|migration| migration.name().version().to_string()).collect())
}

fn run_pending<C: diesel::Connection + MigrationHarness<C::Backend>>(
    connection: &mut C,
    migrations: &EmbeddedMigrations,
) -> Result<(), SetupError> {
    let applied = connection.applied_migrations().map_err(failed)?;
    let mut pending = MigrationSource::<C::Backend>::migrations(migrations).map_err(failed)?;
    pending.retain(|migration| !applied.contains(&migration.name().version()));
    pending.sort_by_key(|migration| migration.name().version().to_string());
    pending.iter().try_for_each(|migration| {
        tracing::info!(migration = %migration.name(), "migrating");
        connection.run_migration(migration).map(drop).map_err(failed)
    })
}
