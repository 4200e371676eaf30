#[cfg(feature = "postgres")]
use diesel::PgConnection;
#[cfg(feature = "sqlite")]
use diesel::SqliteConnection;

/// A diesel connection to whichever database the store was opened on.
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is one for each worker, and it stays put")]
pub enum Connection {
    /// A connection to SQLite.
    #[cfg(feature = "sqlite")]
    Sqlite(SqliteConnection),
    /// A connection to PostgreSQL.
    #[cfg(feature = "postgres")]
    Postgres(PgConnection),
}
