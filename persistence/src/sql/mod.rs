//! Entities in the tables of SQLite and PostgreSQL. See [`tables!`](crate::tables).

mod codec;
mod criteria;
mod driver;
mod layout;
mod mapping;
mod narrow;
mod read;
mod statement;
mod verify;
mod write;

use std::fmt;
use std::sync::Arc;

use tower_aspects::model::reflect::Record;

use self::driver::{Admissions, Outcome};
use self::layout::Mapping;
use self::mapping::Placement;
use crate::rows::Refusal;

/// Which table keeps which entity. Made by [`tables!`](crate::tables).
#[derive(Clone)]
pub struct Tables {
    mappings: Arc<[Mapping]>,
    /// Apart, so that queries from anyone cannot take the room of updates.
    reads: Arc<Admissions>,
    updates: Arc<Admissions>,
}

impl Tables {
    #[doc(hidden)]
    pub fn new(placements: &[&Placement]) -> Self {
        let mappings = placements.iter().map(|placement| Mapping::new(placement)).collect();
        Self { mappings, reads: Arc::default(), updates: Arc::default() }
    }

    fn mapping(&self, entity: &Record) -> Outcome<&Mapping> {
        let found = self.mappings.iter().find(|mapping| mapping.record.type_id == entity.type_id);
        found.ok_or_else(|| {
            Refusal::Unmapped(format!("{} has no table: add it to `tables!`", entity.name))
        })
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries =
            self.mappings.iter().map(|mapping| (mapping.record, &mapping.table.bare_name));
        f.debug_map().entries(entries).finish()
    }
}

#[doc(hidden)]
pub mod __private {
    pub use diesel::Column;

    pub use super::mapping::{Columns, EntityDef, ListDef, Placement, TableDef, table_name};
}
