//! A connection's session on PostgreSQL: its own, or one that a pooler lends for each transaction.
//!
//! Nothing may be left in a shared session, or expected from it. diesel names its prepared
//! statements by number, so there one client would run another's statement.

use std::time::{Duration, Instant};

use diesel::connection::CacheSize;
use diesel::sql_types::{BigInt, Bool, Text};
use diesel::{Connection as _, ConnectionError, QueryableByName, RunQueryDsl};

use super::postgres::connect;
use crate::backend::options::{DEFAULT_TIMEOUT, Isolation, TransactionOptions};
use crate::backend::sql::connection::Connection;

/// How long after its call's deadline PostgreSQL ends a transaction that has gone silent. Its
/// process may be frozen, and its locks would then block every other server.
const IDLE_MARGIN: Duration = Duration::from_secs(2);

/// A session is direct if it began with our start-up message. A pooler begins its sessions with its
/// own, and applies a client's parameters later, with `SET`. Two parameters are checked, since a
/// pooler may be configured to send either.
const DESCRIBE: &str = "SELECT \
    (SELECT source = 'client' FROM pg_settings WHERE name = 'application_name') \
    AND (SELECT reset_val = 'UNICODE' FROM pg_settings WHERE name = 'client_encoding') AS direct, \
    current_setting('application_name') AS name, \
    (SELECT setting::bigint FROM pg_settings \
     WHERE name = 'idle_in_transaction_session_timeout') AS idle_limit, \
    (SELECT format('pid = %s AND extract(epoch FROM backend_start)::text = %L', \
     pid, extract(epoch FROM backend_start)::text) \
     FROM pg_stat_activity WHERE pid = pg_backend_pid()) AS process";

#[derive(QueryableByName)]
struct Description {
    #[diesel(sql_type = Bool)]
    direct: bool,
    #[diesel(sql_type = Text)]
    name: String,
    #[diesel(sql_type = BigInt)]
    idle_limit: i64,
    #[diesel(sql_type = Text)]
    process: String,
}

#[derive(Default)]
pub(super) struct Session {
    /// Behind a pooler, the `application_name` that marks this connection's transactions.
    tag: Option<String>,
    /// The condition that finds this connection's transaction in `pg_stat_activity`.
    pub activity: String,
    /// The operator's `idle_in_transaction_session_timeout`, which is never lengthened.
    idle_limit: Option<Duration>,
}

pub(super) fn open(url: &str) -> Result<(Connection, Session), ConnectionError> {
    let mut connection = connect(url)?;
    // diesel sends a `sql_query` unnamed, so this one is safe anywhere.
    let Description { direct, name, idle_limit, process } = diesel::sql_query(DESCRIBE)
        .get_result(&mut connection)
        .map_err(ConnectionError::CouldntSetupConfiguration)?;
    let idle_limit = (idle_limit > 0).then(|| Duration::from_millis(idle_limit.unsigned_abs()));
    if direct {
        let session = Session { tag: None, activity: process, idle_limit };
        let mut connection = Connection::Postgres(connection);
        connection
            .batch(&session.time_limits("SESSION", DEFAULT_TIMEOUT))
            .map_err(ConnectionError::CouldntSetupConfiguration)?;
        return Ok((connection, session));
    }
    connection.set_prepared_statement_cache_size(CacheSize::Disabled);
    // A name has at most 63 bytes, and this one goes between quotes.
    let plain = name.chars().filter(|&c| c.is_ascii_alphanumeric() || " -_.:".contains(c));
    let tag = format!("{} {:016x}", String::from_iter(plain.take(46)), fastrand::u64(..));
    let activity = format!("application_name = '{tag}'");
    Ok((Connection::Postgres(connection), Session { tag: Some(tag), activity, idle_limit }))
}

impl Session {
    /// Whether a pooler gives the session to other clients between transactions.
    pub fn is_shared(&self) -> bool {
        self.tag.is_some()
    }

    /// The SQL that begins a transaction with these options, in one round trip.
    pub fn begin(&self, options: &TransactionOptions) -> String {
        let isolation = match options.isolation {
            Isolation::ReadCommitted => "READ COMMITTED",
            Isolation::RepeatableRead => "REPEATABLE READ",
            Isolation::Serializable => "SERIALIZABLE",
        };
        let access = if options.writes { "" } else { " READ ONLY" };
        let mut sql = format!("BEGIN ISOLATION LEVEL {isolation}{access}");
        if self.is_shared() || (options.custom_deadline && !options.has_default_limits()) {
            let left = options.deadline.saturating_duration_since(Instant::now());
            sql += &format!("; {}", self.time_limits("LOCAL", left));
        }
        if let Some(tag) = &self.tag {
            sql += &format!("; SET LOCAL application_name = '{tag}'");
        }
        if options.inner {
            // The outer transaction may hold a lock that this one needs. PostgreSQL cannot detect
            // that deadlock, because the outer one waits in our process.
            sql += "; SET LOCAL lock_timeout = '2s'";
        }
        sql
    }

    /// The SQL by which PostgreSQL ends a call that has this much time `left`, even if this process
    /// cannot.
    fn time_limits(&self, scope: &str, left: Duration) -> String {
        let millis = |limit: Duration| limit.as_millis().clamp(1, i32::MAX as u128);
        let statement = millis(left + Duration::from_micros(999));
        let idle = millis((left + IDLE_MARGIN).min(self.idle_limit.unwrap_or(Duration::MAX)));
        format!(
            "SET {scope} statement_timeout = {statement}; \
             SET {scope} idle_in_transaction_session_timeout = {idle}"
        )
    }
}
