//! The threads on which transactions run whole.

mod backlog;
mod drive;
mod group;
mod lane;

use std::any::Any;
use std::pin::Pin;
use std::sync::Arc;

use anyhow::anyhow;
use tokio::sync::{oneshot, watch};
use tower_aspects::flow::Flow;
use tower_aspects::{Fault, FaultKind};

use self::lane::Lane;
use crate::transaction::Running;

/// Workers kept for transactions that another waits for, so that outer ones cannot take them all.
pub(crate) const INNER_WORKERS: u32 = 4;

pub(crate) type Body = Pin<Box<dyn Future<Output = Finished> + Send>>;

/// A call that waits for a worker.
pub(crate) struct Job {
    pub body: Body,
    pub flow: Flow,
    pub running: Arc<Running>,
    pub answer: oneshot::Sender<Answer>,
    pub runtime: tokio::runtime::Handle,
    /// Whether it must not share its commit.
    pub alone: bool,
}

/// How a call's own code ended.
pub(crate) struct Finished {
    pub outcome: Box<dyn Any + Send>,
    pub keep: bool,
    pub contended: bool,
}

pub(crate) struct Answer {
    /// The call's own outcome, or the fault that stands in its place.
    pub outcome: Result<Box<dyn Any + Send>, Fault>,
    /// Whether it lost a race and was undone, so that running it again is safe and may work.
    pub lost: bool,
}

impl From<Fault> for Answer {
    fn from(fault: Fault) -> Self {
        Self { lost: fault.kind() == FaultKind::Contention, outcome: Err(fault) }
    }
}

pub(crate) fn overloaded(why: &'static str) -> Fault {
    Fault::caused_by(FaultKind::Overloaded, "The service is busy. Try again shortly.", anyhow!(why))
}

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
