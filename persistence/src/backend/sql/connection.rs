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

/// Evaluates `$body` with `$inner` bound to the diesel connection, of whichever type it is.
macro_rules! on_either {
    ($connection:expr, $inner:ident => $body:expr) => {
        match $connection {
            #[cfg(feature = "sqlite")]
            $crate::backend::sql::connection::Connection::Sqlite($inner) => $body,
            #[cfg(feature = "postgres")]
            $crate::backend::sql::connection::Connection::Postgres($inner) => $body,
        }
    };
}

pub(crate) use on_either;

impl Connection {
    /// Runs statements that bind nothing and return nothing, in one round trip.
    pub(crate) fn batch(&mut self, sql: &str) -> diesel::QueryResult<()> {
        on_either!(self, inner => diesel::connection::SimpleConnection::batch_execute(inner, sql))
    }

    /// The rows of a query that has one text column, named `text`.
    pub(crate) fn texts(&mut self, sql: &str) -> diesel::QueryResult<Vec<String>> {
        #[derive(diesel::QueryableByName)]
        struct Row {
            #[diesel(sql_type = diesel::sql_types::Text)]
            text: String,
        }
        let rows: Vec<Row> =
            on_either!(self, inner => diesel::RunQueryDsl::load(diesel::sql_query(sql), inner))?;
        Ok(rows.into_iter().map(|row| row.text).collect())
    }
}
