//! Tells a connection that is in use from one that is idle.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// Whether a connection is serving requests. Pings and the bytes of an incomplete request head do
/// not count.
#[derive(Default)]
pub(super) struct Activity {
    in_flight: AtomicUsize,
    touched: AtomicBool,
}

impl Activity {
    pub fn touch(&self) {
        self.touched.store(true, Relaxed);
    }

    /// Whether anything has happened since the last time this was asked.
    pub fn take(&self) -> bool {
        self.touched.swap(false, Relaxed) || self.in_flight.load(Relaxed) > 0
    }
}

pub(super) struct InFlight(pub Arc<Activity>);

impl InFlight {
    pub fn begin(activity: &Arc<Activity>) -> Self {
        activity.in_flight.fetch_add(1, Relaxed);
        Self(Arc::clone(activity))
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.touch();
        self.0.in_flight.fetch_sub(1, Relaxed);
    }
}
