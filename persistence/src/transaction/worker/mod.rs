//! The threads on which transactions run whole.

mod executor;
mod group;
pub(super) mod job;
mod pool;

use std::sync::Arc;

use tokio::sync::watch;
use tower_aspects::Fault;

use self::job::Job;
use self::pool::WorkerPool;
use crate::backend::options::INNER_WORKERS;

/// A store's queues. Dropping this lets the workers finish what is queued and end.
pub(crate) struct Workers {
    general: Arc<WorkerPool>,
    inner: Arc<WorkerPool>,
    /// Only for a store with one writer.
    writer: Option<Arc<WorkerPool>>,
    /// Each thread, and each call whose hooks are running, holds a receiver.
    busy: watch::Sender<()>,
}

impl Workers {
    pub fn new(workers: u32, queue: usize, one_writer: bool) -> Self {
        Self {
            general: WorkerPool::new("store", workers, queue, false),
            inner: WorkerPool::new("store-inner", INNER_WORKERS, queue, false),
            writer: one_writer.then(|| WorkerPool::new("store-writer", 1, queue, true)),
            busy: watch::Sender::new(()),
        }
    }

    pub fn submit(&self, job: Job) -> Result<(), Fault> {
        let pool = match &self.writer {
            Some(writer) if job.context.options.writes => writer,
            _ if job.context.options.inner => &self.inner,
            _ => &self.general,
        };
        pool.submit(job, &self.busy)
    }

    /// Refuses new calls, and waits for the others.
    pub async fn drain(&self) {
        self.close();
        self.busy.closed().await;
    }

    /// Fails once new calls are refused.
    pub fn check_open(&self) -> Result<(), Fault> {
        self.general.check_open()
    }

    fn close(&self) {
        [&self.general, &self.inner].into_iter().chain(&self.writer).for_each(|pool| pool.close());
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.close();
    }
}
