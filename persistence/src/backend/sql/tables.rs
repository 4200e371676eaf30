//! The mappings of all entities.

use std::fmt;
use std::sync::Arc;

use tower_aspects::model::reflect::Record;

use super::driver::PreparedStatements;
use super::layout::Mapping;
use super::mapping::Placement;
use crate::backend::rules::{StoreError, StoreResult};

/// Which table keeps which entity. Made by [`tables!`](crate::tables).
#[derive(Clone)]
pub struct Tables {
    pub(super) mappings: Arc<[Mapping]>,
    /// Reads and updates have separate budgets, so that callers' queries cannot crowd updates out.
    pub(super) reads: Arc<PreparedStatements>,
    pub(super) updates: Arc<PreparedStatements>,
}

impl Tables {
    #[doc(hidden)]
    pub fn new(placements: &[&Placement]) -> Self {
        let mappings = placements.iter().map(|placement| Mapping::new(placement)).collect();
        Self { mappings, reads: Arc::default(), updates: Arc::default() }
    }

    pub(super) fn mapping(&self, entity: &Record) -> StoreResult<&Mapping> {
        let found = self.mappings.iter().find(|mapping| mapping.record.type_id == entity.type_id);
        found.ok_or_else(|| {
            StoreError::Unmapped(format!("{} has no table: add it to `tables!`", entity.name))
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
