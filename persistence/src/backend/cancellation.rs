//! Whether a call should stop: its caller, its worker and its database all ask here.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// How far one call has come. Clones share it.
#[derive(Clone)]
pub(crate) struct Cancellation {
    deadline: Instant,
    phase: Arc<Mutex<Phase>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Running,
    /// The caller gave it up at this time, so it never commits.
    Cancelled(Instant),
    /// Its code has succeeded, and nothing stops it any more.
    Committing,
    /// Only its hooks remain.
    Committed,
}

impl Cancellation {
    pub fn at(deadline: Instant) -> Self {
        Self { deadline, phase: Arc::new(Mutex::new(Phase::Running)) }
    }

    /// Gives the call up, unless it is too late. Returns the phase that it is in afterwards.
    pub fn cancel(&self) -> Phase {
        self.leave_running(Phase::Cancelled(Instant::now()))
    }

    /// Returns false if the call was given up first.
    pub fn begin_commit(&self) -> bool {
        self.leave_running(Phase::Committing) == Phase::Committing
    }

    pub fn end_commit(&self) {
        *self.phase.lock() = Phase::Committed;
    }

    fn leave_running(&self, next: Phase) -> Phase {
        let mut phase = self.phase.lock();
        if *phase == Phase::Running {
            *phase = next;
        }
        *phase
    }

    /// Whether the call's time is up, or its caller has gone.
    pub fn is_due(&self) -> bool {
        self.overdue().is_some()
    }

    /// For how long it has been [due](Self::is_due).
    pub fn overdue(&self) -> Option<Duration> {
        let since = match *self.phase.lock() {
            Phase::Running => self.deadline,
            Phase::Cancelled(at) => at.min(self.deadline),
            Phase::Committing | Phase::Committed => return None,
        };
        Instant::now().checked_duration_since(since)
    }
}

/// The call whose statements a connection is running. It is empty at other times, so `BEGIN`,
/// `COMMIT` and `ROLLBACK` are never cancelled.
#[cfg(feature = "sql")]
pub(crate) type RunningCall = Mutex<Option<Cancellation>>;
