/// Why a store could not be opened. Its text names the store and the cause, and never a password.
#[derive(Clone, thiserror::Error)]
#[error("cannot open {store}: {reason}")]
pub struct OpenError {
    kind: OpenErrorKind,
    store: String,
    reason: String,
}

/// The kinds of [`OpenError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OpenErrorKind {
    /// The text names no store, or one that this build or this application has no support for.
    Location,
    /// The file or the server cannot be reached.
    Unreachable,
    /// A newer release has migrated the database.
    Newer,
    /// The database belongs to another application.
    Foreign,
    /// The file is damaged, or is no database.
    Corrupt,
    /// The database cannot be written.
    ReadOnly,
    /// Another process holds its lock.
    Locked,
    /// A migration failed, or the tables do not fit their mappings. Nothing was changed.
    Schema,
}

impl OpenError {
    pub(crate) fn new(kind: OpenErrorKind, reason: impl Into<String>) -> Self {
        Self { kind, store: "the store".to_owned(), reason: reason.into() }
    }

    pub(crate) fn of(self, store: String) -> Self {
        Self { store, ..self }
    }

    /// What is wrong.
    pub fn kind(&self) -> OpenErrorKind {
        self.kind
    }
}

/// As `Display`, since this is what `main` and `unwrap` print.
impl std::fmt::Debug for OpenError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
