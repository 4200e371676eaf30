use axum::body::{Body, Bytes};
use axum::extract::{FromRequest, Request};
use axum::response::IntoResponse;
use tower_aspects::{Advice, Call, Next, Outcome};

use super::Http;
use super::target::outcome;

/// Waits for the request's whole body, within axum's `DefaultBodyLimit`, before the call goes on.
///
/// Weave it outside a transaction on a route. A handler reads its body inside its aspects, so a
/// slow upload would otherwise hold a connection, or SQLite's only writer.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadBody;

impl Advice<Http> for ReadBody {
    async fn around(&self, mut call: Call<Http>, next: &impl Next<Http>) -> Outcome<Http> {
        let mut reading = Request::new(std::mem::take(call.request_mut().body_mut()));
        // axum keeps the body limit in the extensions.
        *reading.extensions_mut() = call.request().extensions().clone();
        match Bytes::from_request(reading, &()).await {
            Ok(whole) => *call.request_mut().body_mut() = Body::from(whole),
            Err(rejection) => return outcome(rejection.into_response()),
        }
        next.run(call).await
    }
}
