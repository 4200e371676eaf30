//! Keeps the cache in step with the commits of other processes.

use super::state::CacheState;
use crate::backend::sql::database::ChangeSubscriber;

impl ChangeSubscriber for CacheState {
    #[cfg(feature = "sqlite")]
    fn unknown_change(&self) {
        self.invalidate_all();
    }

    #[cfg(feature = "postgres")]
    fn notified(&self, payload: &str) {
        self.apply_invalidation(payload);
    }

    #[cfg(feature = "postgres")]
    fn disconnected(&self) {
        self.suspend();
    }

    #[cfg(feature = "postgres")]
    fn connected(&self) {
        self.resume();
    }
}
