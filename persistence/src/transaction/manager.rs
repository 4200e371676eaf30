//! The entry point for the transactions of one store.

use std::sync::Arc;

use super::shared::Core;
use super::worker::Lanes;
use crate::backend::engine::Engine;
use crate::cache::Shelf;

/// A store's engine and cache, and the workers that run its transactions. Dropping it lets the
/// workers finish what is queued and end.
pub(crate) struct TransactionManager {
    pub core: Arc<Core>,
    pub lanes: Lanes,
}

impl TransactionManager {
    pub fn new(engine: Engine, shelf: Option<Arc<Shelf>>, workers: u32, queue: usize) -> Self {
        let lanes = Lanes::new(workers, queue, engine.has_one_writer());
        Self { core: Arc::new(Core { engine, shelf }), lanes }
    }
}
