//! The answers that the listener writes itself. No layer of the router sees them, so they get their
//! request id here.

use axum::response::{IntoResponse, Response};
use http::{HeaderMap, HeaderName, HeaderValue};

use crate::http::problem::Problem;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Answers with `problem`, under the request id in `headers` if there is a usable one.
pub(super) fn problem(problem: Problem, headers: &HeaderMap) -> Response {
    with_request_id(headers, || problem.into_response())
}

/// Refuses a gRPC stream as `UNAVAILABLE`.
pub(super) fn grpc_unavailable(headers: &HeaderMap) -> Response {
    let status = [
        ("content-type", "application/grpc"),
        ("grpc-status", "14"),
        ("grpc-message", "The server holds too many streams. Try again in a moment."),
    ];
    with_request_id(headers, || status.into_response())
}

/// A whole HTTP/1.1 response, for a connection whose request is never read.
pub(super) fn too_many_connections() -> String {
    let (id, text) = (new_request_id(), "The server has too many connections.\n");
    format!(
        "HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\nretry-after: 1\r\n\
         {REQUEST_ID}: {id}\r\ncontent-type: text/plain\r\ncontent-length: {}\r\n\r\n{text}",
        text.len()
    )
}

fn with_request_id(headers: &HeaderMap, respond: impl FnOnce() -> Response) -> Response {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.:=/+".contains(&byte);
    let given = headers.get(REQUEST_ID).and_then(|id| id.to_str().ok());
    let given = given.filter(|id| (1..=128).contains(&id.len()) && id.bytes().all(is_plain));
    let id = given.map_or_else(new_request_id, str::to_owned);
    let mut response = tracing::error_span!("request", id).in_scope(respond);
    response.headers_mut().extend(HeaderValue::try_from(id).map(|id| (REQUEST_ID, id)));
    response
}

fn new_request_id() -> String {
    format!("{:032x}", fastrand::u128(..))
}
