//! HTTP join points, REST bindings and OpenAPI, through a router with no socket.

mod bindings;
mod http_layers;
mod join_points;
mod openapi;
mod replies;
mod shop;

use axum::Router;
use axum::body::Body;
use axum::http::{HeaderMap, Request};
use serde_json::Value;
use tower::ServiceExt;

struct Answer {
    status: u16,
    headers: HeaderMap,
    text: String,
}

impl Answer {
    fn json(&self) -> Value {
        serde_json::from_str(&self.text).expect(&self.text)
    }

    fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// The detail of a problem document with this status.
    #[track_caller]
    fn problem(&self, status: u16) -> String {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, "application/problem+json"),
            "{}",
            self.text
        );
        assert_eq!(self.json()["status"], status);
        self.json()["detail"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    fn violations(&self) -> Vec<String> {
        self.problem(422);
        let all = self.json()["violations"].as_array().unwrap().clone();
        all.iter().map(|one| format!("{} {}", one["path"], one["facet"]).replace('"', "")).collect()
    }
}

/// A request from a line such as `GET /products`.
fn request(line: &str, body: impl Into<Body>) -> Request<Body> {
    let (method, uri) = line.split_once(' ').unwrap();
    Request::builder().method(method).uri(uri).body(body.into()).unwrap()
}

async fn send(router: &Router, request: Request<Body>) -> Answer {
    let (parts, body) = router.clone().oneshot(request).await.unwrap().into_parts();
    let text =
        String::from_utf8(axum::body::to_bytes(body, usize::MAX).await.unwrap().into()).unwrap();
    Answer { status: parts.status.as_u16(), headers: parts.headers, text }
}

async fn ask(router: &Router, line: &str, body: impl ToString) -> Answer {
    send(router, request(line, body.to_string())).await
}
