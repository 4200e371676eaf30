//! gRPC calls whose bytes the test writes itself.

use std::io::Write;

use axum::body::Body;
use axum::http::Request;
use flate2::Compression;
use flate2::write::GzEncoder;
use tonic::Status;
use tonic::transport::Channel;
use tower::ServiceExt;
use tower_aspects::flow::{Token, WireValue};

/// A field that is a message or a text.
pub fn delimited(number: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    prost::encoding::bytes::encode(number, &content.to_vec(), &mut bytes);
    bytes
}

/// The message, compressed and framed.
pub fn gzipped(message: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(message).unwrap();
    let bytes = encoder.finish().unwrap();
    [&[1][..], &(bytes.len() as u32).to_be_bytes(), &bytes].concat()
}

/// How a call that must fail, such as one to `Staff/SignIn`, is refused.
pub async fn refusal(url: &str, method: &str, token: Option<&Token>, gzipped: &[u8]) -> Status {
    let request = Request::post(format!("{url}/health_watcher.v1.{method}"))
        .header("content-type", "application/grpc")
        .header("grpc-encoding", "gzip");
    let request = token
        .iter()
        .fold(request, |request, token| request.header(Token::HEADER, token.to_header()));
    let request = request.body(tonic::body::Body::new(Body::from(gzipped.to_vec()))).unwrap();
    let channel = Channel::from_shared(url.to_owned()).unwrap().connect().await.unwrap();
    let response = channel.oneshot(request).await.unwrap();
    Status::from_header_map(response.headers()).unwrap_or_else(|| panic!("{response:?}"))
}
