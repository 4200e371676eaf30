//! Connects to PostgreSQL, and sets its database up.

use diesel::connection::CacheSize;
use diesel::{Connection as _, ConnectionError, PgConnection};

use super::migrate::{LEDGER, Schema, SetupError, applied, setup_error};
use crate::backend::open_error::OpenErrorKind;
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

/// Adds the parameters that the URL does not set. Without the timeouts, a network that drops packets
/// can block a worker for hours.
pub(super) fn with_defaults(url: &str) -> String {
    let defaults = [
        ("connect_timeout", "5"),
        ("keepalives_idle", "10"),
        ("keepalives_interval", "3"),
        ("keepalives_count", "3"),
        ("tcp_user_timeout", "20000"),
        ("fallback_application_name", "tower-aspects"),
    ];
    let after_user = url.rsplit('@').next().unwrap_or(url);
    let query = after_user.split_once('?').map(|(_, query)| query);
    let mut separator = match query {
        None => "?",
        Some(query) if query.is_empty() || query.ends_with('&') => "",
        Some(_) => "&",
    };
    let mut url = url.to_owned();
    // Of several hosts, skip the standbys. A lone host that has become read-only still serves reads.
    let primary = after_user.contains(',').then_some(("target_session_attrs", "read-write"));
    for (key, value) in defaults.into_iter().chain(primary) {
        if !query.is_some_and(|query| query.contains(key)) {
            url += &format!("{}{key}={value}", std::mem::replace(&mut separator, "&"));
        }
    }
    // Another name for UTF8, by which a session knows its own start-up message.
    url + separator + "client_encoding=UNICODE"
}

pub(super) fn connect(url: &str) -> Result<PgConnection, ConnectionError> {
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

/// Returns the channel on which the servers of this schema announce their commits, and the versions
/// of the migrations.
pub(super) fn set_up(url: &str, schema: &Schema<'_>) -> Result<(String, Vec<String>), SetupError> {
    let mut connection = connect(url).map_err(|error| match error.to_string() {
        text if text.contains("session is read-only") => setup_error(OpenErrorKind::ReadOnly, text),
        text => setup_error(OpenErrorKind::Unreachable, text),
    })?;
    // It may lead through a pooler, where a named statement is not safe.
    connection.set_prepared_statement_cache_size(CacheSize::Disabled);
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
    refuse_hidden_tables(connection, schema)?;
    schema.apply(connection, BEGIN_MIGRATING, LIST_TABLES, |_, _| Ok(()))?;
    Ok((channel, schema.known(connection)?))
}

/// The default `search_path` begins with the schema that is named after the role. If one is created
/// later, it hides the tables in `public`, and migrating would make a second, empty set.
fn refuse_hidden_tables(
    connection: &mut Connection,
    schema: &Schema<'_>,
) -> Result<(), SetupError> {
    let hidden = format!(
        "SELECT relnamespace::regnamespace::text AS text FROM pg_class \
         WHERE oid = to_regclass('{LEDGER}') AND current_schema() = current_user \
         AND relnamespace <> (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) \
         AND has_table_privilege(oid, 'SELECT') AND strpos(current_setting('search_path'), '$user') > 0"
    );
    let Some(other) = connection.texts(&hidden)?.pop() else { return Ok(()) };
    let known = schema.known(connection)?;
    if !applied(connection)?.iter().any(|version| known.contains(version)) {
        return Ok(());
    }
    let reason = format!(
        "its tables are in the schema {other}, which a schema named after the role now hides; \
         choose one, as with `ALTER ROLE CURRENT_USER SET search_path = {other}`"
    );
    Err(setup_error(OpenErrorKind::Schema, reason))
}
