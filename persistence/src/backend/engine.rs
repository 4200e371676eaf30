//! What transactions need of a store, whichever kind it is.

use std::sync::Arc;

use tower_aspects::Fault;

use super::cancellation::Cancellation;
use super::memory::{MemoryStore, MemoryTransaction};
use super::options::TransactionOptions;
#[cfg(feature = "sql")]
use super::sql::database::{Database, SqlTransaction};

pub(crate) enum Engine {
    Memory(Arc<MemoryStore>),
    #[cfg(feature = "sql")]
    Sql(Arc<Database>),
}

impl Engine {
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn begin(
        &self,
        options: &TransactionOptions,
        call: &Cancellation,
    ) -> Result<OpenTransaction, Fault> {
        match self {
            Self::Memory(memory) => Ok(OpenTransaction::Memory(memory.begin())),
            #[cfg(feature = "sql")]
            Self::Sql(database) => {
                database.begin(options, call).map(|sql| OpenTransaction::Sql(Box::new(sql)))
            }
        }
    }

    /// Whether only one transaction can write at a time. If so, calls are committed in groups.
    pub fn has_one_writer(&self) -> bool {
        match self {
            Self::Memory(_) => true,
            #[cfg(feature = "sql")]
            Self::Sql(database) => database.has_one_writer(),
        }
    }

    /// Whether the database can serve calls. The fault is a `Deadline` if it keeps them waiting.
    pub async fn check(&self) -> Result<(), Fault> {
        match self {
            Self::Memory(_) => Ok(()),
            #[cfg(feature = "sql")]
            Self::Sql(database) => database.check().await,
        }
    }

    pub fn close(&self) {
        #[cfg(feature = "sql")]
        if let Self::Sql(database) = self {
            database.close();
        }
    }
}

/// An open transaction. Dropping it rolls it back, and also discards its connection.
pub(crate) enum OpenTransaction {
    Memory(MemoryTransaction),
    #[cfg(feature = "sql")]
    Sql(Box<SqlTransaction>),
}

impl OpenTransaction {
    /// Passes the transaction to the next call of a commit group.
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn hand_to(&mut self, call: &Cancellation) {
        #[cfg(feature = "sql")]
        if let Self::Sql(sql) = self {
            sql.call = call.clone();
        }
    }

    pub fn savepoint(&mut self) -> Result<(), Fault> {
        match self {
            Self::Memory(memory) => memory.savepoint(),
            #[cfg(feature = "sql")]
            Self::Sql(sql) => sql.execute_prepared("SAVEPOINT woven")?,
        }
        Ok(())
    }

    /// Ends the latest savepoint, keeping or undoing what was done since.
    pub fn end_savepoint(&mut self, keep: bool) -> Result<(), Fault> {
        match self {
            Self::Memory(memory) if keep => memory.release(),
            Self::Memory(memory) => memory.rollback_to_savepoint(),
            #[cfg(feature = "sql")]
            Self::Sql(sql) if keep => sql.execute_prepared("RELEASE woven")?,
            #[cfg(feature = "sql")]
            Self::Sql(sql) => sql.execute("ROLLBACK TO woven; RELEASE woven")?,
        }
        Ok(())
    }

    /// Commits. On PostgreSQL, the message from `invalidation` goes to the caches of other servers
    /// with the commit.
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn commit(self, invalidation: impl FnOnce() -> Option<String>) -> Result<(), Fault> {
        match self {
            Self::Memory(memory) => memory.commit(),
            #[cfg(feature = "sql")]
            Self::Sql(sql) => sql.commit(invalidation)?,
        }
        Ok(())
    }

    pub fn roll_back(self) {
        match self {
            Self::Memory(memory) => drop(memory),
            #[cfg(feature = "sql")]
            Self::Sql(sql) => sql.roll_back(),
        }
    }
}
