//! The entry point for the transactions of one store.

use std::sync::Arc;

use super::shared::Shared;
use super::worker::Workers;
use crate::backend::engine::Engine;
use crate::cache::CacheState;

/// A store's engine and cache, and the workers that run its transactions. Dropping it lets the
/// workers finish what is queued and end.
pub(crate) struct TransactionManager {
    pub shared: Arc<Shared>,
    pub workers: Workers,
}

impl TransactionManager {
    pub fn new(engine: Engine, cache: Option<Arc<CacheState>>, workers: u32, queue: usize) -> Self {
        let workers = Workers::new(workers, queue, engine.has_one_writer());
        Self { shared: Arc::new(Shared { engine, cache }), workers }
    }
}
