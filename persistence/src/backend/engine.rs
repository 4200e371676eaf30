//! What transactions need of a store, whichever kind it is.

use std::sync::Arc;

use tower_aspects::Fault;

use super::memory::{self, Memory};
use super::options::Terms;
#[cfg(feature = "sql")]
use super::sql::database::{Database, Lease};

pub(crate) enum Engine {
    Memory(Arc<Memory>),
    #[cfg(feature = "sql")]
    Sql(Arc<Database>),
}

impl Engine {
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn begin(&self, terms: &Terms) -> Result<Link, Fault> {
        match self {
            Self::Memory(memory) => Ok(Link::Memory(memory.begin())),
            #[cfg(feature = "sql")]
            Self::Sql(database) => database.begin(terms).map(|lease| Link::Sql(Box::new(lease))),
        }
    }

    /// Whether transactions that write take turns, and so are committed in groups.
    pub fn has_one_writer(&self) -> bool {
        match self {
            Self::Memory(_) => true,
            #[cfg(feature = "sql")]
            Self::Sql(database) => database.has_one_writer(),
        }
    }

    pub fn close(&self) {
        #[cfg(feature = "sql")]
        if let Self::Sql(database) = self {
            database.close();
        }
    }
}

/// An open transaction. Dropping it rolls it back, at the price of its connection.
pub(crate) enum Link {
    Memory(memory::Session),
    #[cfg(feature = "sql")]
    Sql(Box<Lease>),
}

impl Link {
    pub fn savepoint(&mut self) -> Result<(), Fault> {
        match self {
            Self::Memory(session) => session.savepoint(),
            #[cfg(feature = "sql")]
            Self::Sql(lease) => lease.control_often("SAVEPOINT woven")?,
        }
        Ok(())
    }

    /// Ends the latest savepoint, keeping or undoing what was done since.
    pub fn end_savepoint(&mut self, keep: bool) -> Result<(), Fault> {
        match self {
            Self::Memory(session) if keep => session.release(),
            Self::Memory(session) => session.rollback_to_savepoint(),
            #[cfg(feature = "sql")]
            Self::Sql(lease) if keep => lease.control_often("RELEASE woven")?,
            #[cfg(feature = "sql")]
            Self::Sql(lease) => lease.control("ROLLBACK TO woven; RELEASE woven")?,
        }
        Ok(())
    }

    /// Commits. `news` tells the caches of other servers what changed, where there can be any.
    #[cfg_attr(not(feature = "sql"), allow(unused_variables))]
    pub fn commit(self, news: impl FnOnce() -> Option<String>) -> Result<(), Fault> {
        match self {
            Self::Memory(session) => session.commit(),
            #[cfg(feature = "sql")]
            Self::Sql(lease) => lease.commit(news)?,
        }
        Ok(())
    }

    pub fn roll_back(self) {
        match self {
            Self::Memory(session) => drop(session),
            #[cfg(feature = "sql")]
            Self::Sql(lease) => lease.roll_back(),
        }
    }
}
