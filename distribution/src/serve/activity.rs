//! Tells a connection that is in use from one that is idle.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// Whether a connection is of use. Pings and the bytes of an unfinished head do not count.
#[derive(Default)]
pub(super) struct Activity {
    handling: AtomicUsize,
    noted: AtomicBool,
}

impl Activity {
    pub fn note(&self) {
        self.noted.store(true, Relaxed);
    }

    /// Whether anything has happened since the last time this was asked.
    pub fn take(&self) -> bool {
        self.noted.swap(false, Relaxed) || self.handling.load(Relaxed) > 0
    }
}

pub(super) struct Handling(pub Arc<Activity>);

impl Handling {
    pub fn begin(activity: &Arc<Activity>) -> Self {
        activity.handling.fetch_add(1, Relaxed);
        Self(Arc::clone(activity))
    }
}

impl Drop for Handling {
    fn drop(&mut self) {
        self.0.note();
        self.0.handling.fetch_sub(1, Relaxed);
    }
}
