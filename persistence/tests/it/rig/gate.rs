//! Ways for a test to decide the order of events without counting on time.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::{Error, Rig};

/// Counts events, and can be waited on.
#[derive(Clone, Default)]
pub struct Count(Arc<watch::Sender<usize>>);

impl Count {
    /// The count with this event.
    pub fn add(&self) -> usize {
        let mut now = 0;
        self.0.send_modify(|count| {
            *count += 1;
            now = *count;
        });
        now
    }

    pub fn get(&self) -> usize {
        *self.0.borrow()
    }

    pub async fn reaches(&self, least: usize) {
        self.0.subscribe().wait_for(|count| *count >= least).await.unwrap();
    }

    /// Counts an event and waits until there have been `least`.
    pub async fn meet(&self, least: usize) {
        self.add();
        self.reaches(least).await;
    }
}

/// Holds calls in the middle of their work until it is opened.
#[derive(Clone, Default)]
pub struct Gate {
    pub arrivals: Count,
    opened: Count,
}

impl Gate {
    pub async fn pass(&self) {
        self.arrivals.add();
        self.opened.reaches(1).await;
    }

    /// Occupies a worker, which is the only writer if there is just one, until this is opened.
    pub async fn hold(&self, rig: &Rig) -> JoinHandle<Result<(), Error>> {
        let gate = self.clone();
        let holder = tokio::spawn(rig.command(|_| async move {
            gate.pass().await;
            Ok(())
        }));
        self.arrivals.reaches(1).await;
        holder
    }

    pub fn open(&self) {
        self.opened.add();
    }
}

/// Waits for `condition`. The test's own time limit ends a wait in vain.
pub async fn until(mut condition: impl AsyncFnMut() -> bool) {
    while !condition().await {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}
