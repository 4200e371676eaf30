//! Pools and transactions. The pool sizes and pragmas are Health Watcher's.

use anyhow::anyhow;
use diesel::backend::Backend;
use diesel::connection::SimpleConnection;
use diesel::insert_into;
use diesel::prelude::*;
use diesel::r2d2::{self, ConnectionManager, CustomizeConnection, R2D2Connection};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};
use jiff::Timestamp;

use super::Progress;
use super::draft::Draft;
use super::rows::{FirstEntry, NewComplaint, ProgressRow};
use super::schema::{complaint_history, complaints, progress};

const SQLITE: EmbeddedMigrations = embed_migrations!("../health-watcher/migrations/sqlite");
#[cfg(feature = "postgres")]
const POSTGRES: EmbeddedMigrations = embed_migrations!("../health-watcher/migrations/postgres");
const CONNECTIONS: u32 = 10;
const EVERY: &str = "PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL; \
    PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL";
const WRITER: &str = "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -16384; \
    PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 67108864";
const READER: &str = "PRAGMA query_only = ON";

type Pool<C> = r2d2::Pool<ConnectionManager<C>>;

#[derive(Clone)]
pub enum Store {
    Sqlite {
        writer: Pool<SqliteConnection>,
        readers: Pool<SqliteConnection>,
    },
    #[cfg(feature = "postgres")]
    Postgres(Pool<PgConnection>),
}

impl Store {
    pub fn open(database: &str) -> anyhow::Result<Self> {
        if database.starts_with("postgres://") {
            #[cfg(not(feature = "postgres"))]
            anyhow::bail!("this build lacks the `postgres` feature");
            #[cfg(feature = "postgres")]
            {
                let pool = pool(database, CONNECTIONS, &[])?;
                migrate(&mut *pool.get()?, POSTGRES)?;
                return Ok(Self::Postgres(pool));
            }
        }
        let writer = pool(database, 1, &[EVERY, WRITER])?;
        migrate(&mut *writer.get()?, SQLITE)?;
        Ok(Self::Sqlite { writer, readers: pool(database, CONNECTIONS, &[EVERY, READER])? })
    }

    /// Stores a complaint with its first history entry, and returns its id.
    pub fn insert(&self, draft: &Draft, code: &str, now: Timestamp) -> anyhow::Result<i64> {
        let row = NewComplaint::new(draft, code, now);
        let complaint = insert_into(complaints::table).values(&row);
        let history = insert_into(complaint_history::table);
        match self {
            Self::Sqlite { writer, .. } => writer.get()?.immediate_transaction(|connection| {
                complaint.execute(connection)?;
                let id = connection.last_insert_rowid().map_or(0, i64::from);
                history.values(FirstEntry::new(id, now)).execute(connection)?;
                Ok(id)
            }),
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => pool.get()?.transaction(|connection| {
                let id = complaint.returning(complaints::id).get_result(connection)?;
                history.values(FirstEntry::new(id, now)).execute(connection)?;
                Ok(id)
            }),
        }
    }

    /// One statement is a transaction by itself, so there is no `BEGIN`.
    pub fn progress(&self, code: &str) -> anyhow::Result<Option<Progress>> {
        let query = progress::table.find(code);
        let row = match self {
            Self::Sqlite { readers, .. } => {
                query.select(ProgressRow::as_select()).get_result(&mut *readers.get()?)
            }
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => {
                query.select(ProgressRow::as_select()).get_result(&mut *pool.get()?)
            }
        };
        Ok(row.optional()?.map(Progress::try_from).transpose()?)
    }
}

fn pool<C: R2D2Connection + 'static>(
    database: &str,
    size: u32,
    set_up: &'static [&'static str],
) -> anyhow::Result<Pool<C>> {
    // By default r2d2 pings at each checkout, which would double the round trips of a query.
    let builder = Pool::builder().max_size(size).test_on_check_out(false);
    Ok(builder
        .connection_customizer(Box::new(SetUp(set_up)))
        .build(ConnectionManager::new(database))?)
}

fn migrate<DB: Backend>(
    connection: &mut impl MigrationHarness<DB>,
    migrations: EmbeddedMigrations,
) -> anyhow::Result<()> {
    connection.run_pending_migrations(migrations).map(drop).map_err(|error| anyhow!(error))
}

#[derive(Debug)]
struct SetUp(&'static [&'static str]);

impl<C: SimpleConnection> CustomizeConnection<C, r2d2::Error> for SetUp {
    fn on_acquire(&self, connection: &mut C) -> Result<(), r2d2::Error> {
        let done = self.0.iter().try_for_each(|statements| connection.batch_execute(statements));
        done.map_err(r2d2::Error::QueryError)
    }
}
