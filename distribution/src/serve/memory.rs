//! Bounds the memory that all requests in flight and all unread replies hold together. A limit on
//! each one is not enough: a single connection may carry a thousand.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};

use tower_aspects::{Fault, FaultKind};

use crate::http::problem::Problem;

/// The estimated memory of a request, apart from its head and body.
pub(super) const CALL_BYTES: usize = 16 << 10;
/// Larger requests and replies are admitted only while half of the budget is free, so they cannot
/// starve small ones.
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
        let reservation = Reservation {
            memory: self.clone(),
            bytes: 0.into(),
            refusal: OnceLock::new(),
            is_answered: false.into(),
        };
        let headers: usize = request.headers().values().map(|value| value.len()).sum();
        let target = request.uri().path_and_query().map_or(0, |target| target.as_str().len());
        reservation.grow(CALL_BYTES + headers + target);
        Arc::new(reservation)
    }

    /// Counts memory that is in use already, whether or not there is room for it.
    pub fn charge(self: &Arc<Self>, bytes: usize) -> Charge {
        self.held.fetch_add(bytes, Relaxed);
        Charge { memory: Arc::clone(self), bytes }
    }

    /// Fails if there is no room for a reply of `bytes`, of which `charged` are counted already.
    ///
    /// Replies leave a quarter of the budget to calls whose reply is small, and those always pass.
    pub fn admit_reply(&self, bytes: usize, charged: usize) -> Result<(), Fault> {
        let room = if bytes > SMALL_BYTES { self.limit / 2 } else { self.limit / 4 * 3 };
        let others = self.held.load(Relaxed).saturating_sub(charged);
        // As with requests, a lone reply is never refused.
        if bytes <= CALL_BYTES || others + bytes.min(self.limit / 4) <= room {
            return Ok(());
        }
        let message = "The server holds too many unread replies. Ask for less, or try again.";
        Err(Fault::new(FaultKind::Overloaded, message))
    }
}

/// A reply's part of the memory budget, released on drop.
pub(super) struct Charge {
    memory: Arc<MemoryBudget>,
    bytes: usize,
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.memory.held.fetch_sub(self.bytes, Relaxed);
    }
}

/// One request's part of the memory budget, released on drop.
pub(crate) struct Reservation {
    memory: Arc<MemoryBudget>,
    bytes: AtomicUsize,
    refusal: OnceLock<Box<Problem>>,
    is_answered: AtomicBool,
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

    /// Fails if there is no room for a query's reply. The listener cannot tell a query that came
    /// by `POST` from a command, which must not be refused once it has run, so transports ask.
    #[cfg(any(feature = "grpc", feature = "rest"))]
    pub fn admit_reply(&self, bytes: usize) -> Result<(), Fault> {
        self.memory.admit_reply(bytes, 0)
    }

    pub(super) fn set_answered(&self) {
        self.is_answered.store(true, Relaxed);
    }

    /// Whether the handler has returned its response.
    pub(super) fn is_answered(&self) -> bool {
        self.is_answered.load(Relaxed)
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
