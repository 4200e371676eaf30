use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

use crate::wiring::Backend;

/// What `--metrics-listen` serves.
pub fn router(backend: &Backend) -> Router {
    let metrics = backend.metrics.clone();
    let text =
        move || async move { ([(CONTENT_TYPE, "text/plain; version=0.0.4")], metrics.to_string()) };
    Router::new().route("/metrics", get(text))
}
