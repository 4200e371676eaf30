//! A plain HTTP client, which follows no redirect and keeps no cookie.

use axum::body::Body;
use axum::http::{HeaderMap, Request, request};
use http_body_util::BodyExt;
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use serde_json::Value;
use tower_aspects::flow::{Token, WireValue};

/// A request that is being built.
#[must_use]
pub struct Call {
    head: request::Builder,
    body: Vec<u8>,
}

/// A whole response.
#[derive(Debug)]
pub struct Answer {
    /// The status code.
    pub status: u16,
    /// The headers.
    pub headers: HeaderMap,
    /// The body, after any decompression.
    pub text: String,
}

/// Begins a request, such as `call("GET", format!("{url}/healthz"))`.
pub fn call(method: &str, url: impl AsRef<str>) -> Call {
    Call { head: Request::builder().method(method).uri(url.as_ref()), body: Vec::new() }
}

impl Call {
    /// Adds a header.
    pub fn header(self, name: &str, value: &str) -> Self {
        Self { head: self.head.header(name, value), ..self }
    }

    /// Offers a bearer token.
    pub fn token(self, token: &Token) -> Self {
        self.header(Token::HEADER, &token.to_header())
    }

    /// Sets the body and its media type.
    pub fn body(self, media: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..self.header("content-type", media) }
    }

    /// Sets a JSON body.
    pub fn json(self, body: &Value) -> Self {
        self.body("application/json", body.to_string())
    }

    /// Sends it on a new connection, which may fail.
    pub async fn try_send(self) -> anyhow::Result<Answer> {
        let client = Client::builder(TokioExecutor::new()).build_http();
        let (head, body) =
            client.request(self.head.body(Body::from(self.body))?).await?.into_parts();
        let body = body.collect().await?.to_bytes();
        let text = match head.headers.get("content-encoding") {
            Some(_) => std::io::read_to_string(flate2::read::GzDecoder::new(&body[..]))?,
            None => String::from_utf8(body.into())?,
        };
        Ok(Answer { status: head.status.as_u16(), headers: head.headers, text })
    }

    /// Sends it to a server that must answer.
    pub async fn send(self) -> Answer {
        self.try_send().await.unwrap()
    }
}

impl Answer {
    /// The body, which must be JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_str(&self.text) {
            Ok(value) => value,
            Err(error) => panic!("{error} in {self:?}"),
        }
    }

    /// A header's value.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}
