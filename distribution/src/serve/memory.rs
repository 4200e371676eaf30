//! Bounds the memory that all requests in flight hold together. A limit on each one is not enough:
//! a single connection may carry a thousand.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use tower_aspects::{Fault, FaultKind};

use crate::http::Problem;

/// What a call is taken to hold before its head and body are counted.
const CALL_BYTES: usize = 16 << 10;
/// Requests that hold more than this share half of the memory, so they cannot shut out the rest.
const SMALL_BYTES: usize = 128 << 10;

pub(super) struct MemoryBudget {
    held: AtomicUsize,
    limit: usize,
}

impl MemoryBudget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { held: AtomicUsize::new(0), limit })
    }

    /// The share of a request whose head has arrived. It may be refused already.
    pub fn admit<B>(self: &Arc<Self>, request: &http::Request<B>) -> Arc<Reservation> {
        let reservation =
            Reservation { memory: self.clone(), bytes: 0.into(), refusal: OnceLock::new() };
        let headers: usize = request.headers().values().map(|value| value.len()).sum();
        let target = request.uri().path_and_query().map_or(0, |target| target.as_str().len());
        reservation.grow(CALL_BYTES + headers + target);
        Arc::new(reservation)
    }
}

/// What one request holds, until the last owner drops it.
pub(crate) struct Reservation {
    memory: Arc<MemoryBudget>,
    bytes: AtomicUsize,
    refusal: OnceLock<Box<Problem>>,
}

impl Reservation {
    /// Counts `more` bytes, or refuses the request if there is no room for them.
    pub fn grow(&self, more: usize) {
        let (MemoryBudget { held, limit }, own) = (&*self.memory, self.bytes.load(Relaxed));
        // A handler that reads more than this streams it. Thus a request alone is never refused.
        let more = more.min((limit / 4).saturating_sub(own));
        let room = if own + more > SMALL_BYTES { limit / 2 } else { *limit };
        let fitting = |held: usize| held.checked_add(more).filter(|&all| more == 0 || all <= room);
        if held.fetch_update(Relaxed, Relaxed, fitting).is_ok() {
            self.bytes.fetch_add(more, Relaxed);
        } else {
            let message = "The server holds too many requests. Try again in a moment.";
            self.refuse(Fault::new(FaultKind::Overloaded, message).into());
        }
    }

    /// The client is to be told this, whatever the handler makes of a body that breaks off.
    pub(super) fn refuse(&self, problem: Problem) {
        self.refusal.get_or_init(|| Box::new(problem));
    }

    pub fn refusal(&self) -> Option<&Problem> {
        self.refusal.get().map(|problem| &**problem)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.memory.held.fetch_sub(*self.bytes.get_mut(), Relaxed);
    }
}
