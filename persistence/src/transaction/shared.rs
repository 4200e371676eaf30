//! What all transactions on one store share.

use std::sync::Arc;

use crate::backend::engine::Engine;
use crate::cache::CacheState;

/// What workers need. It does not keep them alive.
pub(crate) struct Shared {
    pub engine: Engine,
    pub cache: Option<Arc<CacheState>>,
}
