//! What all transactions on one store share.

use std::sync::Arc;

use crate::backend::engine::Engine;
use crate::cache::Shelf;

/// What workers need. It does not keep them alive.
pub(crate) struct Core {
    pub engine: Engine,
    pub shelf: Option<Arc<Shelf>>,
}
