//! Reads the text that says where a store is. The text may hold a password.

use super::{OpenError, OpenErrorKind};

pub(super) enum Location {
    Memory,
    File,
    /// With the URL as it may be shown.
    Postgres(String),
}

pub(super) fn refusal(reason: impl Into<String>) -> OpenError {
    OpenError::new(OpenErrorKind::Location, reason)
}

impl Location {
    pub fn read(text: &str) -> Result<Self, OpenError> {
        const CHOICES: &str = "give a file's path, a postgres:// URL or `memory`";
        match text.split_once("://") {
            Some(("postgres" | "postgresql", rest)) => shown(rest).map(Self::Postgres),
            Some(_) => Err(refusal(format!("the URL is of an unknown kind; {CHOICES}"))),
            None if text == "memory" => Ok(Self::Memory),
            // Each of these would quietly make a file, one with a password in its name.
            None if text.trim().is_empty()
                || text == ":memory:"
                || text.starts_with("postgres:")
                || text.starts_with("postgresql:")
                || ["password=", "dbname="].iter().any(|key| text.contains(key)) =>
            {
                Err(refusal(CHOICES))
            }
            None => Ok(Self::File),
        }
    }
}

/// The server and the database in what follows `postgres://`.
fn shown(rest: &str) -> Result<String, OpenError> {
    let (user, place) = rest.rsplit_once('@').unwrap_or(("", rest));
    // libpq would take a part of such a password for the host, and name it in its error.
    if user.contains(['@', '/']) || user.contains("password=") {
        return Err(refusal(
            "the URL is ambiguous; in a user name, password or parameter write @ as %40 and / as %2F",
        ));
    }
    let place = place.split('?').next().unwrap_or_default();
    let hosts = place.split('/').next().unwrap_or_default();
    let mut ports = hosts.split(',').filter_map(|host| host.rsplit(']').next()?.split_once(':'));
    if ports.any(|(_, port)| port.parse::<u16>().is_err()) || place.contains("password=") {
        return Err(refusal("the URL is not of the form postgres://USER:PASSWORD@HOST:PORT/NAME"));
    }
    Ok(format!("postgres://{place}"))
}
