//! `grpc.health.v1.Health`. Each check runs the probe; no status is cached.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::time::{sleep, timeout};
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
}

impl Health {
    pub fn new(services: Vec<String>, probe: Option<Probe>) -> Self {
        Self { services: services.into(), probe }
    }

    async fn status(&self, service: &str) -> ServingStatus {
        if !service.is_empty() && self.services.iter().all(|known| known != service) {
            return ServingStatus::ServiceUnknown;
        }
        match &self.probe {
            Some(probe) if timeout(PROBE_TIMEOUT, probe()).await != Ok(true) => {
                ServingStatus::NotServing
            }
            _ => ServingStatus::Serving,
        }
    }

    async fn next_status(&self, service: &str, last: Option<ServingStatus>) -> ServingStatus {
        loop {
            match self.status(service).await {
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
        match self.status(&request.get_ref().service).await {
            ServingStatus::ServiceUnknown => Err(Status::not_found("There is no such service.")),
            status => Ok(Response::new(HealthCheckResponse { status: status.into() })),
        }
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
