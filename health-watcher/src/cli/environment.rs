//! Where a command works, and as whom.

use std::env;
use std::path::Path;

use health_watcher_business::Caller;
use jiff::tz::TimeZone;
use tower_aspects::flow::{self, Token};

use super::output;
use crate::wiring::{Backend, Location, Settings};

pub const TOKEN_VARIABLE: &str = "HEALTH_WATCHER_TOKEN";

pub struct Environment {
    pub location: Location,
    pub zone: TimeZone,
}

impl Environment {
    /// Runs `work` on the records. A database that is missing is created.
    pub async fn open_or_create<T>(
        &self,
        work: impl AsyncFnOnce(&Backend) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        if matches!(&self.location, Location::Database(name) if name == "memory") {
            output::note("warning: the database is in memory, so nothing outlasts this command");
        }
        self.open(&self.location, work).await
    }

    /// Runs `work` on the records. A database that is missing has none, and is not created: it may
    /// be a typing mistake.
    pub async fn open_existing<T>(
        &self,
        work: impl AsyncFnOnce(&Backend) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let Some(file) = self.missing_file() else { return self.open(&self.location, work).await };
        output::note(format_args!("warning: there is no database at {file}; see --database"));
        self.open_empty(work).await
    }

    /// Runs `work` on an empty store, which is then thrown away.
    pub async fn open_empty<T>(
        &self,
        work: impl AsyncFnOnce(&Backend) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let folder = (!cfg!(feature = "volatile")).then(tempfile::tempdir).transpose()?;
        let file = folder.as_ref().map(|folder| folder.path().join("empty.db"));
        let name = file.map_or("memory".to_owned(), |file| file.display().to_string());
        self.open(&Location::Database(name), work).await
    }

    /// The name of the SQLite file, if there is no such file.
    pub fn missing_file(&self) -> Option<&str> {
        let Location::Database(name) = &self.location else { return None };
        // Whatever may be a connection string is left to the store, which never shows a password.
        let is_path = !matches!(name.trim(), "" | "memory" | ":memory:")
            && !name.contains("://")
            && !name.contains(['=', '@']);
        let missing = is_path && matches!(Path::new(name).try_exists(), Ok(false));
        (missing && cfg!(feature = "persistent")).then_some(name)
    }

    async fn open<T>(
        &self,
        location: &Location,
        work: impl AsyncFnOnce(&Backend) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let settings = Settings { zone: self.zone.clone(), rate_limit: 0 };
        let backend = Backend::open(location, &settings).await?;
        let work = Box::pin(work(&backend));
        let outcome = match (location, token()) {
            (Location::Database(_), _) => flow::with(Caller::Operator, work).await,
            (Location::Remote(_), Some(token)) => flow::with(token, work).await,
            (Location::Remote(_), None) => work.await,
        };
        backend.close().await;
        outcome
    }
}

pub fn token() -> Option<Token> {
    let text = env::var(TOKEN_VARIABLE).ok()?;
    let token = text.trim().trim_start_matches("Bearer ");
    (!token.is_empty()).then(|| Token(token.into()))
}
