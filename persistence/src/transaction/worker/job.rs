//! A call on its way to a worker, and the answer that comes back.

use std::any::Any;
use std::pin::Pin;
use std::sync::Arc;

use anyhow::anyhow;
use tokio::sync::oneshot;
use tower_aspects::flow::Flow;
use tower_aspects::{Fault, FaultKind};

use crate::transaction::scope::TransactionContext;

pub(crate) type Body = Pin<Box<dyn Future<Output = Finished> + Send>>;

/// A call that waits for a worker.
pub(crate) struct Job {
    pub body: Body,
    pub flow: Flow,
    pub context: Arc<TransactionContext>,
    pub answer: oneshot::Sender<Answer>,
    pub runtime: tokio::runtime::Handle,
    /// Whether it must commit alone, outside any group. Retries do.
    pub isolated: bool,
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
    /// Whether it was rolled back for contention, so that a retry is safe and may succeed.
    pub retryable: bool,
}

impl From<Fault> for Answer {
    fn from(fault: Fault) -> Self {
        Self { retryable: fault.kind() == FaultKind::Contention, outcome: Err(fault) }
    }
}

pub(crate) fn overloaded(why: &'static str) -> Fault {
    Fault::caused_by(FaultKind::Overloaded, "The service is busy. Try again shortly.", anyhow!(why))
}
