//! Keeps SQLite's write-ahead log from growing without end.
//!
//! SQLite starts its log afresh only at a moment when no reader uses it, and slow reads that
//! overlap leave no such moment. So while the log is too long, the methods that have been reading
//! slowly wait for those reads to end, and the writer then restarts it. Quick reads and writes go on.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use diesel::SqliteConnection;
use diesel::sqlite::WalCheckpointMode;
use parking_lot::Mutex;
use tower_aspects::flow;

use crate::backend::cancellation::Cancellation;

/// Twice the length at which the writer checkpoints by itself, and about 32 MiB.
const MAX_PAGES: i64 = 8_000;
/// A read is slow after this many calls of the progress handler. Steps are counted and not time, so
/// that a busy machine does not make every read slow.
const SLOW_AFTER_TICKS: u32 = 5;
const CHECK_INTERVAL: Duration = Duration::from_millis(100);
/// How long the writer waits for quick reads to end, and its pause if they do not.
pub(super) const RESTART_WAIT: Duration = Duration::from_millis(50);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(400);
/// Readers wait no longer than this for a writer that has gone quiet, or that another process keeps
/// from restarting the log.
const WRITER_WAIT: Duration = Duration::from_millis(500);

/// The address of a join point, or 0 outside any woven call.
type Method = usize;

fn current_method() -> Method {
    flow::join_point().map_or(0, |point| std::ptr::from_ref(point).addr())
}

#[derive(Default)]
pub(super) struct Log {
    too_long: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The methods that have read slowly since the last restart.
    slow_methods: HashSet<Method>,
    slow_reads: u32,
    last_slow_read: Option<Instant>,
    next_check: Option<Instant>,
}

impl Log {
    /// Holds back a read that is likely to be slow, for at most half of the time that it has.
    pub fn admit_reader(&self, deadline: Instant, call: &Cancellation) {
        if !self.too_long.load(Relaxed) {
            return;
        }
        let (method, now) = (current_method(), Instant::now());
        let until = now + deadline.saturating_duration_since(now) / 2;
        while self.holds_back(method) && Instant::now() < until && !call.is_due() {
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn holds_back(&self, method: Method) -> bool {
        let state = self.state.lock();
        let is_recent = |at: Instant| at.elapsed() < WRITER_WAIT;
        self.too_long.load(Relaxed)
            && state.slow_methods.contains(&method)
            && state.next_check.is_some_and(is_recent)
            && (state.slow_reads > 0 || state.last_slow_read.is_some_and(is_recent))
    }

    /// Whether the writer, which has just committed, should [`restart`](Self::restart) the log.
    pub fn needs_restart(&self, writer: &mut SqliteConnection) -> bool {
        let (mut state, now) = (self.state.lock(), Instant::now());
        if state.next_check.is_some_and(|at| now < at) {
            return false;
        }
        state.next_check = Some(now + CHECK_INTERVAL);
        let measured = writer.wal_checkpoint(Some("main"), WalCheckpointMode::Noop);
        let too_long = measured.is_ok_and(|log| log.log_frames > Some(MAX_PAGES));
        self.too_long.store(too_long, Relaxed);
        too_long && state.slow_reads == 0
    }

    pub fn restart(&self, writer: &mut SqliteConnection) {
        let outcome = writer.wal_checkpoint(Some("main"), WalCheckpointMode::Restart);
        let mut state = self.state.lock();
        if outcome.is_ok_and(|outcome| !outcome.busy) {
            state.slow_methods.clear();
            self.too_long.store(false, Relaxed);
        } else {
            state.next_check = Some(Instant::now() + PAUSE_AFTER_FAILURE);
        }
    }
}

/// Tells the log when a connection's transaction is a slow read.
pub(super) struct Reader {
    log: Arc<Log>,
    /// `None` between transactions.
    method: Option<Method>,
    ticks: u32,
}

impl Reader {
    pub fn new(log: Arc<Log>) -> Self {
        Self { log, method: None, ticks: 0 }
    }

    pub fn begin(&mut self) {
        self.method = Some(current_method());
    }

    pub fn tick(&mut self) {
        let Some(method) = self.method.filter(|_| self.ticks < SLOW_AFTER_TICKS) else { return };
        self.ticks += 1;
        if self.ticks == SLOW_AFTER_TICKS {
            let mut state = self.log.state.lock();
            state.slow_methods.insert(method);
            state.slow_reads += 1;
        }
    }

    pub fn end(&mut self) {
        self.method = None;
        if std::mem::take(&mut self.ticks) == SLOW_AFTER_TICKS {
            let mut state = self.log.state.lock();
            state.slow_reads -= 1;
            state.last_slow_read = Some(Instant::now());
        }
    }
}
