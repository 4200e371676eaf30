use axum::Router;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use tower_aspects_distribution::grpc;

use crate::pages::{self, PageSettings};
use crate::wiring::{Backend, Facades};
use crate::{api, contract};

/// Everything that the public port serves.
pub fn router(backend: &Backend, settings: &PageSettings) -> anyhow::Result<Router> {
    let Facades { citizens, staff, guide } = &backend.facades;
    let probed = backend.clone();
    let is_ready = move || {
        let backend = probed.clone();
        async move { backend.is_ready().await }
    };
    let rest =
        api::table().time_zone(settings.zone.clone()).serve(citizens).serve(staff).serve(guide);
    let grpc = grpc::Server::new(&contract::contract()?)
        .serve(citizens)
        .serve(staff)
        .serve(guide)
        .time_zone(settings.zone.clone())
        .behind(settings.proxies.clone())
        .health(is_ready.clone());
    let readiness = move || async move {
        match is_ready().await {
            true => (StatusCode::OK, "ready\n"),
            false => (StatusCode::SERVICE_UNAVAILABLE, "the store does not answer\n"),
        }
    };
    Ok(pages::router(&backend.facades, settings)?
        .merge(api::router(&rest, settings.proxies.clone())?)
        .merge(grpc.into_router()?)
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(readiness)))
}

/// What `--metrics-listen` serves.
pub fn metrics(backend: &Backend) -> Router {
    let metrics = backend.metrics.clone();
    let text =
        move || async move { ([(CONTENT_TYPE, "text/plain; version=0.0.4")], metrics.to_string()) };
    Router::new().route("/metrics", get(text))
}
