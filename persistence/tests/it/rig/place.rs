//! An empty database that is one test's own.

use diesel::connection::SimpleConnection;
use diesel::{Connection as _, QueryResult, RunQueryDsl, SqliteConnection};
use tempfile::TempDir;
use tower_aspects_persistence::Connection;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Memory,
    Sqlite,
    Postgres,
}

pub struct Place {
    pub engine: Engine,
    pub location: String,
    pub directory: TempDir,
}

impl Place {
    pub fn new(engine: Engine) -> Self {
        let directory = TempDir::new().unwrap();
        let location = match engine {
            Engine::Memory => "memory".to_owned(),
            Engine::Sqlite => directory.path().join("library.db").display().to_string(),
            Engine::Postgres => {
                let url = std::env::var("TEST_POSTGRES_URL").expect("run under .ci/postgres");
                let name = format!("test_{:016x}", fastrand::u64(..));
                format!("{url}?application_name={name}&options=-csearch_path%3D{name}")
            }
        };
        let place = Self { engine, location, directory };
        if let Some((_, schema)) = place.location.rsplit_once("%3D") {
            place.execute(&format!("CREATE SCHEMA {schema}"));
        }
        place
    }

    /// A connection of no store's, as another program would have.
    pub fn connect(&self) -> Connection {
        match self.engine {
            #[cfg(feature = "postgres")]
            Engine::Postgres => {
                Connection::Postgres(diesel::PgConnection::establish(&self.location).unwrap())
            }
            _ => {
                let mut connection = SqliteConnection::establish(&self.location).unwrap();
                connection.batch_execute("PRAGMA busy_timeout = 60000").unwrap();
                Connection::Sqlite(connection)
            }
        }
    }

    pub fn execute(&self, sql: &str) {
        execute(&mut self.connect(), sql).unwrap();
    }

    pub fn number(&self, sql: &str) -> i64 {
        number(&mut self.connect(), sql).unwrap()
    }

    /// The names of the files beside the database, and its own.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.directory).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Whether anything is connected to the database.
    pub fn is_in_use(&self) -> bool {
        match self.engine {
            Engine::Postgres => self.number(&format!("SELECT count(*) AS n {OTHERS}")) > 0,
            _ => self.files().len() > 1,
        }
    }
}

/// The other PostgreSQL sessions of the same test.
pub const OTHERS: &str = "FROM pg_stat_activity \
    WHERE application_name = current_setting('application_name') AND pid <> pg_backend_pid()";

macro_rules! on_either {
    ($connection:expr, $inner:ident => $body:expr) => {
        match $connection {
            tower_aspects_persistence::Connection::Sqlite($inner) => $body,
            #[cfg(feature = "postgres")]
            tower_aspects_persistence::Connection::Postgres($inner) => $body,
            _ => unreachable!(),
        }
    };
}

pub(crate) use on_either;

pub fn execute(connection: &mut Connection, sql: &str) -> QueryResult<()> {
    on_either!(connection, inner => inner.batch_execute(sql))
}

/// The answer of a query that has one column, named `n`.
pub fn number(connection: &mut Connection, sql: &str) -> QueryResult<i64> {
    #[derive(diesel::QueryableByName)]
    struct Row {
        #[diesel(sql_type = diesel::sql_types::BigInt)]
        n: i64,
    }
    on_either!(connection, inner => diesel::sql_query(sql).get_result::<Row>(inner))
        .map(|row| row.n)
}
