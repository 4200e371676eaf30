//! Tells a connection that is in use from one that is idle or stalled.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Duration;

use tokio::time::{Instant, sleep};

/// How long a connection that never sent a request gets to take note of its shutdown.
const UNUSED_GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(super) struct TimeLimits {
    /// For the first request to arrive, and for the client to read more of a reply.
    pub client: Duration,
    /// For the next request to arrive.
    pub idle: Duration,
}

/// What a connection can be waiting for.
#[derive(Clone, Copy)]
pub(super) enum Wait {
    /// A handler, to return its response.
    Handler,
    /// The client, to read a piece of a reply.
    Reader,
    /// An open stream, to yield its next piece.
    Stream,
}

/// What a connection is doing. Pings and the bytes of an incomplete request head do not count.
pub(super) struct Activity {
    opened: Instant,
    /// The time of the last progress, in milliseconds after `opened`.
    touched: AtomicU64,
    has_had_request: AtomicBool,
    /// A count for each kind of [`Wait`].
    waits: [AtomicUsize; 3],
}

impl Activity {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            opened: Instant::now(),
            touched: 0.into(),
            has_had_request: false.into(),
            waits: Default::default(),
        })
    }

    /// Records progress, which restarts the time limits.
    pub fn touch(&self) {
        self.touched.store(self.opened.elapsed().as_millis() as u64, Relaxed);
    }

    pub fn begin(self: &Arc<Self>, wait: Wait) -> Waiting {
        self.touch();
        self.has_had_request.store(true, Relaxed);
        self.waits[wait as usize].fetch_add(1, Relaxed);
        Waiting { activity: Arc::clone(self), wait }
    }

    /// Resolves when the connection has made no progress for too long. One that `is_closing` will
    /// get no next request, so it does not wait for one.
    pub async fn timed_out(&self, limits: TimeLimits, is_closing: bool) {
        loop {
            let touched = Duration::from_millis(self.touched.load(Relaxed));
            let quiet = self.opened.elapsed().saturating_sub(touched);
            let left = self.limit(limits, is_closing).saturating_sub(quiet);
            if left.is_zero() {
                return;
            }
            // Wake early, since another limit may apply by then.
            sleep(left.min(limits.client).min(limits.idle)).await;
        }
    }

    fn limit(&self, limits: TimeLimits, is_closing: bool) -> Duration {
        let waits_for = |wait: Wait| self.waits[wait as usize].load(Relaxed) > 0;
        if !self.has_had_request.load(Relaxed) {
            if is_closing { limits.client.min(UNUSED_GRACE) } else { limits.client }
        } else if waits_for(Wait::Handler) {
            Duration::MAX
        } else if waits_for(Wait::Reader) {
            limits.client
        } else if waits_for(Wait::Stream) {
            Duration::MAX
        } else if is_closing {
            limits.client
        } else {
            limits.idle
        }
    }
}

/// One [`Wait`], which ends on drop.
pub(super) struct Waiting {
    pub activity: Arc<Activity>,
    wait: Wait,
}

impl Drop for Waiting {
    fn drop(&mut self) {
        self.activity.touch();
        self.activity.waits[self.wait as usize].fetch_sub(1, Relaxed);
    }
}
