//! Reads the text that says where a store is. The text may hold a password.

use crate::backend::open_error::{OpenError, OpenErrorKind};

pub(super) enum Location {
    Memory,
    File,
    /// Holds the URL without its credentials, for messages.
    Postgres(String),
}

pub(super) fn location_error(reason: impl Into<String>) -> OpenError {
    OpenError::new(OpenErrorKind::Location, reason)
}

impl Location {
    pub fn read(text: &str) -> Result<Self, OpenError> {
        const CHOICES: &str = "give a file's path, a postgres:// URL or `memory`";
        match text.split_once("://") {
            Some(("postgres" | "postgresql", rest)) => redacted(rest).map(Self::Postgres),
            Some(_) => Err(location_error(format!("the URL is of an unknown kind; {CHOICES}"))),
            None if text == "memory" => Ok(Self::Memory),
            // Treating these as paths would silently create a file, perhaps with a password in its
            // name.
            None if text.trim().is_empty()
                || text == ":memory:"
                || ["postgres:", "postgresql:", "sqlite:"].iter().any(|s| text.starts_with(s))
                || has_credentials(text)
                || ["password=", "dbname="].iter().any(|key| text.contains(key)) =>
            {
                Err(location_error(CHOICES))
            }
            None => Ok(Self::File),
        }
    }
}

/// Whether this is a URL like `user:password@host` that lacks its scheme.
fn has_credentials(text: &str) -> bool {
    let is_path = text.starts_with('.') || std::path::Path::new(text).is_absolute();
    !is_path && text.split_once(':').is_some_and(|(_, rest)| rest.contains('@'))
}

/// The server and the database in what follows `postgres://`.
fn redacted(rest: &str) -> Result<String, OpenError> {
    let (user, place) = rest.rsplit_once('@').unwrap_or(("", rest));
    // libpq would take a part of such a password for the host, and name it in its error.
    if user.contains(['@', '/']) || user.contains("password=") {
        return Err(location_error(
            "the URL is ambiguous; in a user name, password or parameter write @ as %40 and / as %2F",
        ));
    }
    let place = place.split('?').next().unwrap_or_default();
    let hosts = place.split('/').next().unwrap_or_default();
    let mut ports = hosts.split(',').filter_map(|host| host.rsplit(']').next()?.split_once(':'));
    if ports.any(|(_, port)| port.parse::<u16>().is_err()) || place.contains("password=") {
        return Err(location_error(
            "the URL is not of the form postgres://USER:PASSWORD@HOST:PORT/NAME",
        ));
    }
    Ok(format!("postgres://{place}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_url_is_refused_without_being_quoted() {
        for text in [
            "",
            ":memory:",
            "sqlite:hunter2.db",
            "mysql://me:hunter2@db/shop",
            "postgres:/me:hunter2@db/shop",
            "postgres//me:hunter2@db/shop",
            "me:hunter2@db/shop",
            "host=db password=hunter2",
            "postgres://me:hunter2",
            "postgres://me:x@hunter2@db/shop",
            "postgres://me:hunter2/x@db/shop",
            "postgres://db/shop&password=hunter2",
        ] {
            let error = Location::read(text).err().expect(text);
            assert_eq!(error.kind(), OpenErrorKind::Location);
            assert!(!error.to_string().contains("hunter2"), "{error}");
        }
    }

    #[test]
    fn a_url_is_shown_without_its_user_and_parameters() {
        for text in ["postgresql://me:hunter2@db:6/shop", "postgres://db:6/shop?password=hunter2"] {
            let Ok(Location::Postgres(redacted)) = Location::read(text) else { panic!("{text}") };
            assert_eq!(redacted, "postgres://db:6/shop");
        }
    }

    #[test]
    fn an_unusual_file_name_is_still_a_file() {
        for text in ["./memory", "me@home.db", "12:30.db", "./12:30@home.db"] {
            assert!(matches!(Location::read(text), Ok(Location::File)), "{text}");
        }
    }
}
