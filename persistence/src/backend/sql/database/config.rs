//! What is fixed once a database is open.

use super::source::Source;
use crate::backend::sql::tables::Tables;

pub(super) struct Config {
    pub source: Source,
    pub tables: Tables,
    /// The `NOTIFY` channel on which the servers of one PostgreSQL schema announce their commits.
    pub channel: Option<String>,
}
