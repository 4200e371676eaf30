//! Chooses the server for each attempt.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures_util::stream::{FuturesUnordered, StreamExt};

use super::backend::Backend;
use super::error::ClientError;

pub(super) struct Balancer {
    all: Vec<Arc<Backend>>,
    round_robin: AtomicUsize,
}

impl Balancer {
    pub fn new(all: Vec<Arc<Backend>>) -> Result<Self, ClientError> {
        if all.is_empty() {
            return Err(ClientError::Address("a client needs the address of a server".to_owned()));
        }
        Ok(Self { all, round_robin: AtomicUsize::new(0) })
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Prefers, in order: fewest attempts by this call, up rather than down, fewest calls in
    /// flight, round robin. So a server that is down is still tried when no other is left.
    pub fn choose(&self, tried: &[usize]) -> (usize, &Arc<Backend>) {
        let rank = |&at: &usize| {
            let backend = &self.all[at];
            if backend.is_down() {
                backend.probe();
            }
            (tried.iter().filter(|&&was| was == at).count(), backend.is_down(), backend.in_flight())
        };
        let first = self.round_robin.fetch_add(1, Ordering::Relaxed) % self.len();
        let at = (first..self.len()).chain(0..first).min_by_key(rank).unwrap_or(first);
        (at, &self.all[at])
    }

    pub async fn any_serving(&self) -> bool {
        let checks: FuturesUnordered<_> =
            self.all.iter().map(|backend| backend.is_serving()).collect();
        checks.any(std::future::ready).await
    }
}
