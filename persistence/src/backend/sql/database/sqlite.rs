//! What is particular to SQLite.

use std::fs;
use std::io::ErrorKind;
use std::num::NonZeroU32;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use diesel::query_builder::{AstPass, QueryFragment, QueryId};
use diesel::sqlite::{BusyDecision, CommitDecision, ProgressDecision, Sqlite};
use diesel::{Connection as _, ConnectionError, QueryResult, SqliteConnection};
use parking_lot::Mutex;
#[cfg(unix)]
use rustix::fs::{Access, access};

use super::migrate::{LEDGER, Schema, SetupError, setup_error};
use super::subscriber::ChangeSubscriber;
use super::wal::{Log, RESTART_WAIT, Reader};
use crate::backend::cancellation::{Cancellation, RunningCall};
use crate::backend::open_error::OpenErrorKind;
use crate::backend::options::TransactionOptions;
use crate::backend::sql::connection::Connection;
use crate::backend::sql_error::{ErrorClass, classify};

/// How long another process may hold the lock.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
/// The integrity check reads the whole file, so a larger file is checked only before a migration.
const MAX_ALWAYS_CHECKED_BYTES: u64 = 32 << 20;
const PROGRESS_INTERVAL: NonZeroU32 = NonZeroU32::new(20_000).unwrap();
/// Interrupting a write undoes the writer's whole group, so a statement there gets this long to end
/// by itself.
const WRITER_GRACE: Duration = Duration::from_millis(100);
/// On macOS, `fsync` leaves the data in the drive's cache unless `fullfsync` is on.
const DURABLE: &str = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON";
const LIST_TABLES: &str =
    "SELECT name AS text FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'";

/// What is kept beside a pooled connection.
#[derive(Default)]
pub(super) struct ConnectionState {
    deadline: Arc<Mutex<Option<Instant>>>,
    data_version: Vec<String>,
    /// Only on a connection that reads.
    reader: Option<Arc<Mutex<Reader>>>,
    /// Only on the writer.
    log: Option<Arc<Log>>,
}

impl ConnectionState {
    /// Call this before a transaction. After `deadline`, the connection stops waiting for locks.
    pub fn begin(&self, deadline: Instant) {
        *self.deadline.lock() = Some(deadline);
        self.reader.iter().for_each(|reader| reader.lock().begin());
    }

    /// Call this after a transaction, however it ended.
    pub fn end(&self) {
        self.reader.iter().for_each(|reader| reader.lock().end());
    }

    /// Call this after a commit.
    pub fn limit_log(&self, connection: &mut SqliteConnection) {
        if let Some(log) = self.log.as_ref().filter(|log| log.needs_restart(connection)) {
            *self.deadline.lock() = Some(Instant::now() + RESTART_WAIT);
            log.restart(connection);
        }
    }
}

/// A writer takes the write lock at once, because upgrading a read lock later can fail without
/// waiting.
pub(super) fn begin(options: &TransactionOptions) -> &'static str {
    if options.writes { "BEGIN IMMEDIATE" } else { "BEGIN" }
}

/// Runs a statement and keeps it prepared. diesel does not cache the statements of `sql_query`.
pub(super) fn run_prepared(
    connection: &mut SqliteConnection,
    sql: &'static str,
) -> QueryResult<()> {
    struct Fixed(&'static str);

    impl QueryId for Fixed {
        type QueryId = ();
        const HAS_STATIC_QUERY_ID: bool = false;
    }

    impl QueryFragment<Sqlite> for Fixed {
        fn walk_ast<'b>(&'b self, mut pass: AstPass<'_, 'b, Sqlite>) -> QueryResult<()> {
            pass.push_sql(self.0);
            Ok(())
        }
    }

    connection.execute_returning_count(&Fixed(sql)).map(drop)
}

/// Opens a file that exists. SQLite would quietly replace one that has gone with an empty one.
pub(super) fn connect(
    path: &Path,
    state: &ConnectionState,
) -> Result<SqliteConnection, ConnectionError> {
    let missing = || ConnectionError::BadConnection(format!("there is no file {}", path.display()));
    let text = path.to_str().filter(|_| path.is_file()).ok_or_else(missing)?;
    let mut connection = SqliteConnection::establish(text)?;
    let (mut since, deadline) = (Instant::now(), state.deadline.clone());
    // SQLite's own handler sleeps up to 100 ms, and so misses the gaps that a busy process leaves.
    connection.on_busy(move |tries| {
        let now = Instant::now();
        since = if tries == 0 { now } else { since };
        if now - since > BUSY_TIMEOUT || deadline.lock().is_some_and(|deadline| now >= deadline) {
            return BusyDecision::GiveUp;
        }
        std::thread::sleep(Duration::from_millis(1));
        BusyDecision::Retry
    });
    Ok(connection)
}

pub(super) fn connect_pooled(
    path: &Path,
    writes: bool,
    log: &Arc<Log>,
    running: &Arc<RunningCall>,
) -> Result<(Connection, ConnectionState), ConnectionError> {
    let state = ConnectionState {
        reader: (!writes).then(|| Arc::new(Mutex::new(Reader::new(log.clone())))),
        log: writes.then(|| log.clone()),
        ..ConnectionState::default()
    };
    let mut connection = connect(path, &state)?;
    let grace = if writes { WRITER_GRACE } else { Duration::ZERO };
    let (call, reader) = (running.clone(), state.reader.clone());
    connection.on_progress(PROGRESS_INTERVAL, move || {
        reader.iter().for_each(|reader| reader.lock().tick());
        match call.lock().as_ref().and_then(Cancellation::overdue) {
            Some(overdue) if overdue >= grace => ProgressDecision::Interrupt,
            _ => ProgressDecision::Continue,
        }
    });
    // An interrupted write ends the transaction. If hand-written code ignored that error, its next
    // statement would commit by itself.
    let call = running.clone();
    connection.on_commit(move || match call.lock().as_ref().is_some_and(Cancellation::is_due) {
        true => CommitDecision::Rollback,
        false => CommitDecision::Proceed,
    });
    let own = match writes {
        // Savepoints write their journal to temporary storage, so keep that in memory. Checkpoint a
        // quarter as often as the default, since each checkpoint copies every hot page again.
        true => {
            "temp_store = MEMORY; PRAGMA cache_size = -16384; \
             PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 67108864"
        }
        false => "query_only = ON",
    };
    let mut connection = Connection::Sqlite(connection);
    let pragmas = format!("PRAGMA foreign_keys = ON; {DURABLE}; PRAGMA {own}");
    connection.batch(&pragmas).map_err(ConnectionError::CouldntSetupConfiguration)?;
    Ok((connection, state))
}

/// Makes an empty file that only its owner can read.
pub(super) fn create_private(path: &Path) -> std::io::Result<()> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path).map(drop)
}

/// Returns the file's size. A file that exists is never opened here: closing it would release the
/// locks that other connections of this process hold on it.
fn find_or_create(path: &Path) -> Result<u64, SetupError> {
    let found = fs::metadata(path).or_else(|_| match create_private(path) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
        _ => fs::metadata(path),
    });
    let (kind, reason) = match found {
        Ok(file) if !file.is_file() => (OpenErrorKind::Location, "it is not a file".into()),
        Ok(file) if file.permissions().readonly() => {
            (OpenErrorKind::ReadOnly, "it is read-only".into())
        }
        // SQLite would create its `-wal` and `-shm` files as this user, locking the owner out.
        #[cfg(unix)]
        Ok(_) if let Err(error) = access(path, Access::READ_OK | Access::WRITE_OK) => {
            (OpenErrorKind::ReadOnly, format!("this user cannot read and write it ({error})"))
        }
        // SQLite takes a file of one byte for an empty one, and would write over it.
        Ok(file) if file.len() == 1 => (OpenErrorKind::Corrupt, "it is not a database".into()),
        Ok(file) => return Ok(file.len()),
        Err(error) => match error.kind() {
            ErrorKind::NotFound => {
                (OpenErrorKind::Unreachable, "its directory does not exist".into())
            }
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                (OpenErrorKind::ReadOnly, format!("its directory cannot be written ({error})"))
            }
            _ => (OpenErrorKind::Unreachable, error.to_string()),
        },
    };
    Err(setup_error(kind, reason))
}

/// Returns the versions of the migrations.
pub(super) fn set_up(path: &Path, schema: &Schema<'_>) -> Result<Vec<String>, SetupError> {
    let size = find_or_create(path)?;
    let connection = connect(path, &ConnectionState::default());
    let connection =
        connection.map_err(|e| setup_error(OpenErrorKind::Unreachable, e.to_string()))?;
    let connection = &mut Connection::Sqlite(connection);

    // Switching to WAL writes to the file, so first run every check that can reject it.
    connection.batch("BEGIN")?;
    if schema.inspect(connection, LIST_TABLES)? || size <= MAX_ALWAYS_CHECKED_BYTES {
        let found =
            connection.texts("SELECT quick_check AS text FROM pragma_quick_check LIMIT 1")?;
        if found != ["ok"] {
            let reason = format!("it is damaged; restore a backup ({:?})", found.concat());
            return Err(setup_error(OpenErrorKind::Corrupt, reason));
        }
    }
    connection.batch("COMMIT")?;
    choose_wal(connection)?;

    // SQLite alters a table by rebuilding it, which breaks foreign keys until it is done.
    connection.batch(&format!("PRAGMA foreign_keys = OFF; {DURABLE}"))?;
    schema.apply(connection, "BEGIN IMMEDIATE", LIST_TABLES, |connection, migrated| {
        if migrated {
            let dangling = r#"SELECT "table" AS text FROM pragma_foreign_key_check LIMIT 1"#;
            if let Some(table) = connection.texts(dangling)?.first() {
                let reason = format!("migrating would leave dangling references in {table}");
                return Err(setup_error(OpenErrorKind::Schema, reason));
            }
        } else if schema.migrations.is_some() {
            // SQLite opens a read-only file, and even begins a transaction on it. Only a write
            // fails.
            connection.batch(&format!("DELETE FROM {LEDGER} WHERE 0"))?;
        }
        Ok(())
    })?;
    schema.known(connection)
}

/// Retries by itself: when two processes switch at once, SQLite fails without calling the busy
/// handler.
fn choose_wal(connection: &mut Connection) -> Result<(), SetupError> {
    let start = Instant::now();
    while let Err(error) = connection.batch("PRAGMA journal_mode = WAL") {
        if classify(&error) != ErrorClass::Locked || start.elapsed() > BUSY_TIMEOUT {
            return Err(error.into());
        }
        std::thread::sleep(Duration::from_millis(fastrand::u64(1..10)));
    }
    match connection.texts("SELECT journal_mode AS text FROM pragma_journal_mode")? == ["wal"] {
        true => Ok(()),
        false => {
            Err(setup_error(OpenErrorKind::Unreachable, "its file system does not support WAL"))
        }
    }
}

/// The writer's `data_version` changes when any other connection commits.
pub(super) fn poll_changes(
    writer: &mut Connection,
    state: &mut ConnectionState,
    subscriber: &dyn ChangeSubscriber,
) {
    *state.deadline.lock() = None;
    let query = "SELECT CAST(data_version AS TEXT) AS text FROM pragma_data_version";
    let version = writer.texts(query).unwrap_or_default();
    if version.is_empty() || version != state.data_version {
        subscriber.unknown_change();
    }
    state.data_version = version;
}
