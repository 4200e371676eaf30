//! Keeps the cache in step with the commits of other processes.

use super::shelf::Shelf;
use crate::backend::sql::database::ChangeSubscriber;

impl ChangeSubscriber for Shelf {
    #[cfg(feature = "sqlite")]
    fn unknown_change(&self) {
        self.evict_everything();
    }

    #[cfg(feature = "postgres")]
    fn notified(&self, payload: &str) {
        self.hear(payload);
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
