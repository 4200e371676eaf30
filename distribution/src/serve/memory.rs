//! Bounds the memory that all requests in flight hold together. A limit on each one is not enough:
//! a single connection may carry a thousand.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use tower_aspects::{Fault, FaultKind};

use crate::http::problem::Problem;

/// The estimated memory of a request, apart from its head and body.
const CALL_BYTES: usize = 16 << 10;
/// Larger requests are admitted only while half of the budget is free, so they cannot starve small
/// ones.
const SMALL_BYTES: usize = 128 << 10;

pub(super) struct MemoryBudget {
    held: AtomicUsize,
    limit: usize,
}

impl MemoryBudget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { held: AtomicUsize::new(0), limit })
    }

    /// Reserves memory for a request whose head has arrived. Check the result's `refusal`.
    pub fn admit<B>(self: &Arc<Self>, request: &http::Request<B>) -> Arc<Reservation> {
        let reservation =
            Reservation { memory: self.clone(), bytes: 0.into(), refusal: OnceLock::new() };
        let headers: usize = request.headers().values().map(|value| value.len()).sum();
        let target = request.uri().path_and_query().map_or(0, |target| target.as_str().len());
        reservation.grow(CALL_BYTES + headers + target);
        Arc::new(reservation)
    }
}

/// One request's part of the memory budget, released on drop.
pub(crate) struct Reservation {
    memory: Arc<MemoryBudget>,
    bytes: AtomicUsize,
    refusal: OnceLock<Box<Problem>>,
}

impl Reservation {
    /// Counts `more` bytes, or refuses the request if there is no room for them.
    pub fn grow(&self, more: usize) {
        let (MemoryBudget { held, limit }, own) = (&*self.memory, self.bytes.load(Relaxed));
        // Count at most a quarter of the budget: a handler that reads more is assumed to stream. So
        // a lone request is never refused.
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

    /// Records the error to send, in place of whatever error the handler makes of the aborted body.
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
