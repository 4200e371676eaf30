//! A bounded queue and the threads that serve it, which are started as they are needed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, Thread};
use std::time::Instant;

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::watch;
use tower_aspects::__private::Backlog;
use tower_aspects::{Fault, FaultKind};

use super::group::CommitGroup;
use super::job::{Job, overloaded};

/// Business code runs here, and its futures are large in a debug build.
const STACK: usize = 8 << 20;

pub(super) struct WorkerPool {
    name: &'static str,
    max_workers: u32,
    max_queue: usize,
    grouped: bool,
    state: Mutex<PoolState>,
}

#[derive(Default)]
struct PoolState {
    queue: Backlog<Job>,
    /// A stack: the worker that went idle last is woken first, while its CPU caches are warm.
    idle: Vec<Thread>,
    /// Whether a worker has been woken and has yet to look at the queue.
    waking: bool,
    workers: u32,
    closed: bool,
}

impl PoolState {
    /// The worker to wake, if a call waits and no worker is waking already. Each woken worker wakes
    /// the next when calls remain. Waking one for every call is wasteful: on busy cores it mostly
    /// finds that another has taken the call.
    fn worker_to_wake(&mut self) -> Option<Thread> {
        let is_needed = !self.waking && !self.queue.is_empty();
        self.idle.pop_if(|_| is_needed).inspect(|_| self.waking = true)
    }
}

impl WorkerPool {
    pub fn new(name: &'static str, max_workers: u32, max_queue: usize, grouped: bool) -> Arc<Self> {
        Arc::new(Self { name, max_workers, max_queue, grouped, state: Mutex::default() })
    }

    pub fn submit(self: &Arc<Self>, job: Job, busy: &watch::Sender<()>) -> Result<(), Fault> {
        let mut state = self.state.lock();
        // Accept inner transactions while closing: their outer calls must be able to finish.
        if state.closed && !job.context.options.inner {
            return Err(shutting_down());
        }
        if state.queue.len() >= self.max_queue {
            return Err(overloaded("the store's queue is full"));
        }
        let free = state.idle.len() + usize::from(state.waking);
        if free <= state.queue.len() && state.workers < self.max_workers {
            let (pool, busy) = (self.clone(), busy.subscribe());
            let thread = thread::Builder::new().name(self.name.into()).stack_size(STACK);
            match thread.spawn(move || pool.work(busy)) {
                Ok(_) => state.workers += 1,
                Err(_) if state.workers > 0 => {}
                Err(_) => return Err(overloaded("the system refused to start a thread")),
            }
        }
        let now = job.context.submitted;
        state.queue.push(job, now);
        let late = state.queue.shed(|| now);
        wake_one(state);
        reject(late);
        Ok(())
    }

    pub fn check_open(&self) -> Result<(), Fault> {
        if self.state.lock().closed { Err(shutting_down()) } else { Ok(()) }
    }

    pub fn close(&self) {
        let mut state = self.state.lock();
        state.closed = true;
        state.idle.drain(..).for_each(|worker| worker.unpark());
    }

    fn work(&self, busy: watch::Receiver<()>) {
        let waker = super::executor::waker();
        while let Some(first) = self.wait() {
            // A panic in a call is caught by `block_on`. This catches a value that panics when
            // dropped: the group's callers are told that the outcome is unknown, and the worker
            // goes on.
            let _ = catch_unwind(AssertUnwindSafe(|| {
                let mut group = CommitGroup::new(&busy, &waker);
                let isolated = first.isolated;
                group.run(first);
                while self.grouped && !isolated && group.has_room() {
                    let Some(next) = self.state.lock().queue.pop_if(|job| !job.isolated) else {
                        break;
                    };
                    group.run(next);
                }
                group.commit();
            }));
        }
    }

    fn wait(&self) -> Option<Job> {
        let mut state = self.state.lock();
        loop {
            let late = state.queue.shed(Instant::now);
            if !late.is_empty() {
                MutexGuard::unlocked(&mut state, || reject(late));
            }
            if let Some(job) = state.queue.pop_if(|_| true) {
                wake_one(state);
                return Some(job);
            }
            if state.closed {
                state.workers -= 1;
                return None;
            }
            let me = thread::current();
            state.idle.push(me.clone());
            drop(state);
            thread::park();
            state = self.state.lock();
            match state.idle.iter().position(|worker| worker.id() == me.id()) {
                // Nobody chose this worker: a waker left from an earlier call unparked it.
                Some(at) => drop(state.idle.remove(at)),
                None => state.waking = false,
            }
        }
    }
}

fn shutting_down() -> Fault {
    Fault::new(FaultKind::Unavailable, "The service is shutting down.")
}

fn wake_one(mut state: MutexGuard<'_, PoolState>) {
    let worker = state.worker_to_wake();
    drop(state);
    worker.iter().for_each(Thread::unpark);
}

/// Rejects calls that were shed. Do not hold the pool's lock: dropping a call's values may panic.
fn reject(late: Vec<Job>) {
    for Job { body, flow, context, answer, .. } in late {
        if context.claim() {
            drop(answer.send(overloaded("calls come faster than the store serves them").into()));
        }
        let _ = catch_unwind(AssertUnwindSafe(|| drop((body, flow))));
    }
}
