//! What all transactions on one store share.

use std::sync::Arc;

use crate::backend::engine::Engine;
use crate::cache::CacheState;

/// The part of a store that workers hold. It excludes the worker pools, or they would keep
/// themselves alive.
pub(crate) struct Shared {
    pub engine: Engine,
    pub cache: Option<Arc<CacheState>>,
}
