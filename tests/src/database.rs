//! An empty database of a test's own.

use diesel::connection::SimpleConnection;
use diesel::{Connection, RunQueryDsl};
use tempfile::TempDir;

/// A kind of store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// In memory.
    Memory,
    /// A SQLite file.
    Sqlite,
    /// A database in the cluster at `TEST_POSTGRES_URL`.
    #[cfg(feature = "postgres")]
    Postgres,
}

impl Engine {
    /// Every kind that this build has.
    pub const ALL: &[Self] = &[
        Self::Memory,
        Self::Sqlite,
        #[cfg(feature = "postgres")]
        Self::Postgres,
    ];

    /// The kinds that outlive a process.
    pub const DURABLE: &[Self] = Self::ALL.split_at(1).1;
}

/// A new database. A file is removed when this is dropped; PostgreSQL's goes with its cluster.
pub struct Database {
    /// What `--database` takes.
    pub location: String,
    _directory: Option<TempDir>,
}

macro_rules! on_connection {
    ($database:expr, $connection:ident => $work:expr) => {
        match &$database.location {
            #[cfg(feature = "postgres")]
            url if $database.is_postgres() => {
                let $connection = &mut diesel::PgConnection::establish(url).unwrap();
                $work
            }
            path => {
                assert_ne!(path, "memory", "the memory store takes no SQL");
                let $connection = &mut diesel::SqliteConnection::establish(path).unwrap();
                $connection.batch_execute("PRAGMA busy_timeout = 60000").unwrap();
                $work
            }
        }
    };
}

impl Database {
    /// Makes one.
    pub fn new(engine: Engine) -> Self {
        match engine {
            Engine::Memory => Self { location: "memory".into(), _directory: None },
            Engine::Sqlite => {
                let directory = TempDir::new().unwrap();
                let location = directory.path().join("test.db").display().to_string();
                Self { location, _directory: Some(directory) }
            }
            #[cfg(feature = "postgres")]
            Engine::Postgres => {
                let url = std::env::var("TEST_POSTGRES_URL").expect("run under .ci/postgres");
                let name = format!("test_{:016x}", fastrand::u64(..));
                let mut cluster = diesel::PgConnection::establish(&url).unwrap();
                cluster.batch_execute(&format!("CREATE DATABASE {name}")).unwrap();
                let (server, _) = url.rsplit_once('/').expect("a URL that names a database");
                Self { location: format!("{server}/{name}"), _directory: None }
            }
        }
    }

    /// One that exists already.
    pub fn at(location: String) -> Self {
        Self { location, _directory: None }
    }

    /// Whether it is on PostgreSQL.
    pub fn is_postgres(&self) -> bool {
        self.location.starts_with("postgres")
    }

    /// Runs statements on a connection of their own.
    pub fn execute(&self, sql: &str) {
        on_connection!(self, connection => connection.batch_execute(sql)).unwrap();
    }

    /// The rows of a query whose one column is named `text`.
    pub fn texts(&self, sql: &str) -> Vec<String> {
        #[derive(diesel::QueryableByName)]
        struct Row {
            #[diesel(sql_type = diesel::sql_types::Text)]
            text: String,
        }
        let rows = on_connection!(self, connection => diesel::sql_query(sql).load(connection));
        rows.unwrap().into_iter().map(|row: Row| row.text).collect()
    }
}
