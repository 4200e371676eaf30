//! Why a check could not run.

use std::{fmt, io, path::Path};

/// Why a check could not run. Faults in the source are [`Diagnostic`](crate::Diagnostic)s instead.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Cargo failed, with this message.
    Cargo(String),
    /// A file, a process or a thread was unavailable.
    Io(io::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cargo(message) => formatter.write_str(message),
            Self::Io(error) => error.fmt(formatter),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// An I/O error that names its file.
pub(super) fn naming_path(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("cannot use {}: {error}", path.display()))
}
