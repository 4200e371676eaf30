//! `grpc.health.v1.Health`. Each `Check` runs the probe. All open watches share one run a second.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep, timeout};
use tonic::{Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse, health_server};

use crate::serve::connection::ShutdownSignal;

const PROBE_TIMEOUT: Duration = Duration::from_secs(5);
const WATCH_INTERVAL: Duration = Duration::from_secs(1);

pub(super) type Probe = Arc<dyn Fn() -> BoxFuture<'static, bool> + Send + Sync>;

#[derive(Clone)]
pub(super) struct Health {
    services: Arc<[String]>,
    probe: Option<Probe>,
    /// The status that watches last found, and when.
    watched: Arc<Mutex<Option<(Instant, ServingStatus)>>>,
}

impl Health {
    pub fn new(services: Vec<String>, probe: Option<Probe>) -> Self {
        Self { services: services.into(), probe, watched: Arc::default() }
    }

    fn knows(&self, service: &str) -> bool {
        service.is_empty() || self.services.iter().any(|known| known == service)
    }

    async fn status(&self) -> ServingStatus {
        match &self.probe {
            Some(probe) if timeout(PROBE_TIMEOUT, probe()).await != Ok(true) => {
                ServingStatus::NotServing
            }
            _ => ServingStatus::Serving,
        }
    }

    async fn watched_status(&self, service: &str) -> ServingStatus {
        if !self.knows(service) {
            return ServingStatus::ServiceUnknown;
        }
        let mut watched = self.watched.lock().await;
        match *watched {
            Some((at, status)) if at.elapsed() < WATCH_INTERVAL => status,
            _ => {
                let status = self.status().await;
                watched.insert((Instant::now(), status)).1
            }
        }
    }

    async fn next_status(&self, service: &str, last: Option<ServingStatus>) -> ServingStatus {
        loop {
            match self.watched_status(service).await {
                status if Some(status) != last => return status,
                _ => sleep(WATCH_INTERVAL).await,
            }
        }
    }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        if !self.knows(&request.get_ref().service) {
            return Err(Status::not_found("There is no such service."));
        }
        Ok(Response::new(HealthCheckResponse { status: self.status().await.into() }))
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        // A watch never ends by itself, and would hold up a graceful shutdown.
        let closing = request.extensions().get::<ShutdownSignal>().cloned().unwrap_or_default();
        let start = (self.clone(), request.into_inner().service, None);
        let changes = stream::unfold(start, |(health, service, last)| async move {
            let status = health.next_status(&service, last).await;
            Some((status, (health, service, Some(status))))
        });
        let statuses = changes
            .take_until(async move { closing.0.cancelled().await })
            .chain(stream::iter([ServingStatus::NotServing]));
        Ok(Response::new(
            statuses.map(|status| Ok(HealthCheckResponse { status: status.into() })).boxed(),
        ))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use futures_util::future::join_all;

    use super::*;

    #[tokio::test]
    async fn many_watches_run_the_probe_once() {
        static RUNS: AtomicU32 = AtomicU32::new(0);
        let probe: Probe =
            Arc::new(|| Box::pin(async { RUNS.fetch_add(1, Ordering::Relaxed) == 0 }));
        let health = Health::new(Vec::new(), Some(probe));
        let statuses = join_all((0..100).map(|_| health.next_status("", None))).await;
        assert_eq!(
            (statuses, RUNS.load(Ordering::Relaxed)),
            (vec![ServingStatus::Serving; 100], 1)
        );
    }
}
