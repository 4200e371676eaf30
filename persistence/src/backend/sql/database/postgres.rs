//! What is particular to PostgreSQL.

use std::sync::Arc;
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;
use diesel::{Connection as _, ConnectionError, PgConnection, QueryResult};

use super::migrate::{Schema, SetupError, setup_error};
use super::subscriber::ChangeSubscriber;
use crate::backend::open_error::OpenErrorKind;
use crate::backend::options::{DEFAULT_TIMEOUT, Isolation, TransactionOptions};
use crate::backend::sql::connection::Connection;

/// The tables of the current schema, except those that belong to an extension.
const LIST_TABLES: &str = "SELECT relname::text AS text FROM pg_class c \
    WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) \
    AND relkind IN ('r', 'p') \
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e') ORDER BY 1";

/// Takes an advisory lock, so that servers that start together migrate one after another. The
/// lock's first key is an arbitrary constant, and the second is the schema.
const BEGIN_MIGRATING: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '60s'; \
    SELECT pg_advisory_xact_lock(1952543603, oid::int) FROM pg_namespace WHERE nspname = current_schema()";

/// Adds the network timeouts that the URL does not set. Without them, a network that drops packets
/// can block a worker for hours.
pub(super) fn with_defaults(url: &str) -> String {
    let defaults = [
        ("connect_timeout", 5),
        ("keepalives_idle", 10),
        ("keepalives_interval", 3),
        ("keepalives_count", 3),
        ("tcp_user_timeout", 20_000),
    ];
    let after_user = url.rsplit('@').next().unwrap_or(url);
    let query = after_user.split_once('?').map(|(_, query)| query);
    let mut separator = match query {
        None => "?",
        Some(query) if query.is_empty() || query.ends_with('&') => "",
        Some(_) => "&",
    };
    let mut url = url.to_owned();
    for (key, value) in defaults {
        if !query.is_some_and(|query| query.contains(key)) {
            url += &format!("{}{key}={value}", std::mem::replace(&mut separator, "&"));
        }
    }
    url
}

fn connect(url: &str) -> Result<PgConnection, ConnectionError> {
    PgConnection::establish(url).map_err(|error| {
        let text = error.to_string();
        // When libpq cannot parse a URL it quotes it, or the part at fault, password and all.
        let quotes =
            ["URI", "percent-encoded", "unexpected spaces"].iter().any(|s| text.contains(s));
        ConnectionError::BadConnection(match quotes {
            true => "the URL has an unknown parameter, or a character that must be percent-encoded"
                .into(),
            false => text.split_whitespace().collect::<Vec<_>>().join(" "),
        })
    })
}

pub(super) fn connect_pooled(url: &str) -> Result<Connection, ConnectionError> {
    let mut connection = Connection::Postgres(connect(url)?);
    let limit = format!("SET statement_timeout = {}", DEFAULT_TIMEOUT.as_millis());
    connection.batch(&limit).map_err(ConnectionError::CouldntSetupConfiguration)?;
    Ok(connection)
}

/// The SQL that begins a transaction with these options, in one round trip.
pub(super) fn begin(options: &TransactionOptions) -> String {
    let isolation = match options.isolation {
        Isolation::ReadCommitted => "READ COMMITTED",
        Isolation::RepeatableRead => "REPEATABLE READ",
        Isolation::Serializable => "SERIALIZABLE",
    };
    let access = if options.writes { "" } else { " READ ONLY" };
    let mut sql = format!("BEGIN ISOLATION LEVEL {isolation}{access}");
    if options.custom_deadline && !options.has_default_limits() {
        let left = options.deadline.saturating_duration_since(Instant::now()).as_millis();
        sql += &format!("; SET LOCAL statement_timeout = {}", (left + 1).min(i32::MAX as u128));
    }
    if options.inner {
        // The outer transaction may hold a lock that this one needs. PostgreSQL cannot detect that
        // deadlock, because the outer one waits in our process.
        sql += "; SET LOCAL lock_timeout = '2s'";
    }
    sql
}

/// Returns the channel on which the servers of this schema announce their commits.
pub(super) fn set_up(url: &str, schema: &Schema<'_>) -> Result<String, SetupError> {
    let connection =
        connect(url).map_err(|e| setup_error(OpenErrorKind::Unreachable, e.to_string()))?;
    let connection = &mut Connection::Postgres(connection);
    let mut setting = |name| connection.texts(&format!("SELECT current_setting('{name}') AS text"));
    if setting("transaction_read_only")? != ["off"] {
        return Err(setup_error(OpenErrorKind::ReadOnly, "it is read-only, as a standby is"));
    }
    if setting("server_encoding")? != ["UTF8"] {
        return Err(setup_error(OpenErrorKind::Schema, "its encoding is not UTF8"));
    }
    let own =
        "SELECT 'tower_aspects_' || oid AS text FROM pg_namespace WHERE nspname = current_schema()";
    let no_schema = || setup_error(OpenErrorKind::Schema, "no schema on its search_path exists");
    let channel = connection.texts(own)?.pop().ok_or_else(no_schema)?;
    schema.apply(connection, BEGIN_MIGRATING, LIST_TABLES, |_, _| Ok(()))?;
    Ok(channel)
}

/// Listens for the commits of other servers, and reconnects when it loses its connection.
pub(super) struct Listener {
    url: String,
    channel: String,
    subscriber: Arc<dyn ChangeSubscriber>,
    connection: Option<PgConnection>,
    next_try: Instant,
}

impl Listener {
    pub fn new(url: String, channel: String, subscriber: Arc<dyn ChangeSubscriber>) -> Self {
        subscriber.disconnected();
        Self { url, channel, subscriber, connection: None, next_try: Instant::now() }
    }

    pub fn poll(&mut self) {
        if let Some(connection) = &mut self.connection {
            let received: QueryResult<()> =
                connection.notifications_iter().try_for_each(|notification| {
                    self.subscriber.notified(&notification?.payload);
                    Ok(())
                });
            if let Err(error) = received {
                tracing::warn!(error = ?error.to_string(), "the cache is off until the database is back");
                self.subscriber.disconnected();
                self.connection = None;
            }
        } else if Instant::now() >= self.next_try {
            self.connection = connect(&self.url).ok().and_then(|mut connection| {
                connection.batch_execute(&format!("LISTEN {}", self.channel)).ok()?;
                self.subscriber.connected();
                Some(connection)
            });
            self.next_try = Instant::now() + Duration::from_millis(500);
        }
    }
}
