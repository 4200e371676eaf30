//! Which database to connect to.

/// Where a database is. It may hold a password, so it has no `Debug`.
#[derive(Clone)]
pub(crate) enum Source {
    #[cfg(feature = "sqlite")]
    Sqlite(std::path::PathBuf),
    #[cfg(feature = "postgres")]
    Postgres(String),
}

impl Source {
    /// `None` if this build lacks the feature.
    pub fn for_feature(feature: &str, location: &str) -> Option<Self> {
        match feature {
            // Absolute, so that SQLite takes no name for a URI and a change of directory is harmless.
            #[cfg(feature = "sqlite")]
            "sqlite" => {
                Some(Self::Sqlite(std::path::absolute(location).unwrap_or(location.into())))
            }
            #[cfg(feature = "postgres")]
            "postgres" => Some(Self::Postgres(super::postgres::with_defaults(location))),
            _ => None,
        }
    }

    pub fn is_sqlite(&self) -> bool {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(_) => true,
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => false,
        }
    }
}
