//! The threads on which transactions run whole.

mod backlog;
mod drive;
mod group;
pub(super) mod job;
mod lane;

use std::sync::Arc;

use tokio::sync::watch;
use tower_aspects::Fault;

use self::job::Job;
use self::lane::Lane;
use crate::backend::options::INNER_WORKERS;

/// A store's queues. Dropping this lets the workers finish what is queued and end.
pub(crate) struct Lanes {
    general: Arc<Lane>,
    inner: Arc<Lane>,
    /// Only for a store with one writer.
    writer: Option<Arc<Lane>>,
    /// Each thread, and each call whose hooks are running, holds a receiver.
    busy: watch::Sender<()>,
}

impl Lanes {
    pub fn new(workers: u32, queue: usize, one_writer: bool) -> Self {
        Self {
            general: Lane::new("store", workers, queue, false),
            inner: Lane::new("store-inner", INNER_WORKERS, queue, false),
            writer: one_writer.then(|| Lane::new("store-writer", 1, queue, true)),
            busy: watch::Sender::new(()),
        }
    }

    pub fn submit(&self, job: Job) -> Result<(), Fault> {
        let lane = match &self.writer {
            Some(writer) if job.running.terms.writes => writer,
            _ if job.running.terms.inner => &self.inner,
            _ => &self.general,
        };
        lane.submit(job, &self.busy)
    }

    /// Refuses new calls, and waits for the others.
    pub async fn drain(&self) {
        self.close();
        self.busy.closed().await;
    }

    fn close(&self) {
        [&self.general, &self.inner].into_iter().chain(&self.writer).for_each(|lane| lane.close());
    }
}

impl Drop for Lanes {
    fn drop(&mut self) {
        self.close();
    }
}
