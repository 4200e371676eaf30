//! Replies that wait for their reader count toward the listener's memory limit.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::routing::get;
use http::Request;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tower_aspects::Weave;
use tower_aspects_distribution::rest::Api;
use tower_http::compression::{CompressionLayer, CompressionLevel};

use super::lab::{Bench, Lab, LabFacade, client, connect};
use super::network::{Running, delimited, eventually, loopback, varint};

const REPLY_BYTES: usize = 900_000;
/// Half of the limit holds this many replies.
const ROOM: usize = 4;

async fn start() -> Running {
    let mut noise = vec![0; REPLY_BYTES];
    fastrand::fill(&mut noise);
    let large = move || std::future::ready(noise.clone());
    let bench = Bench::default();
    let api = Api::new("Lab", "1").action("/repeat", LabFacade::REPEAT).serve(&bench.handle());
    let router = Router::new()
        .route("/large", get(large.clone()).post(large))
        .route("/small", get(async || "small ".repeat(1000)))
        .layer(CompressionLayer::new().quality(CompressionLevel::Fastest))
        .merge(api.routes().unwrap().weave(&Weave::new()).unwrap())
        .merge(bench.server().into_router().unwrap());
    Running::on(loopback().await.max_held_bytes(8 << 20), router)
}

/// Sends a request over HTTP/1.1, and reads only the status.
async fn ask(server: &Running, line: &str, encoding: &str, body: &str) -> (u16, TcpStream) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(4096).unwrap();
    let mut stream = socket.connect(server.address).await.unwrap();
    let request = format!(
        "{line} HTTP/1.1\r\nhost: test\r\naccept-encoding: {encoding}\r\n\
         content-length: {}\r\n\r\n{body}",
        body.len()
    );
    stream.write_all(request.as_bytes()).await.unwrap();
    let mut start = [0; 12];
    stream.read_exact(&mut start).await.unwrap();
    (str::from_utf8(&start[9..]).unwrap().parse().unwrap(), stream)
}

async fn assert_serves_cheap_calls(server: &Running) {
    assert_eq!(ask(server, "GET /small", "gzip", "").await.0, 200);
    assert_eq!(connect(client(), &[&server.url]).add().await, Ok(1));
}

async fn assert_recovers(server: &Running) {
    eventually(async || ask(server, "GET /large", "identity", "").await.0 == 200).await;
}

/// Only Linux lets the listener keep a reply out of the kernel's buffers.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn unread_replies_over_http_1_are_limited_and_cheap_calls_go_on() {
    let repeat = format!(r#"{{"text": "x", "times": {REPLY_BYTES}}}"#);
    for (line, encoding, body) in [
        ("GET /large", "identity", ""),
        ("GET /large", "gzip", ""),
        ("POST /repeat", "identity", &*repeat),
    ] {
        let (server, mut unread) = (start().await, Vec::new());
        for _ in 0..ROOM + 3 {
            unread.push(ask(&server, line, encoding, body).await);
        }
        let statuses: Vec<_> = unread.iter().map(|(status, _)| *status).collect();
        assert_eq!(statuses[..ROOM], [200; ROOM], "{line} {encoding}");
        assert_eq!(statuses.last(), Some(&503), "{line} {encoding}");
        assert_serves_cheap_calls(&server).await;
        // It may have changed something, so it must not be told that nothing was done.
        assert_eq!(ask(&server, "POST /large", encoding, "").await.0, 200);
        drop(unread);
        assert_recovers(&server).await;
    }
}

#[tokio::test]
async fn unread_replies_over_http_2_are_limited_and_cheap_calls_go_on() {
    let message = [delimited(1, b"x"), varint(2, REPLY_BYTES as u64)].concat();
    let framed = Bytes::from([&[0, 0, 0, 0, message.len() as u8][..], &message].concat());
    for (method, path, header, body) in [
        ("GET", "/large", ("accept-encoding", "identity"), Bytes::new()),
        ("GET", "/large", ("accept-encoding", "gzip"), Bytes::new()),
        ("POST", "/lab.v1.Lab/Repeat", ("content-type", "application/grpc"), framed),
    ] {
        let (server, mut unread) = (start().await, Vec::new());
        let endpoint = tonic::transport::Channel::from_shared(server.url.clone()).unwrap();
        let channel = endpoint.initial_stream_window_size(1000).connect().await.unwrap();
        for _ in 0..ROOM + 3 {
            let request = Request::builder().method(method).uri(format!("{}{path}", server.url));
            let body = tonic::body::Body::new(Body::from(body.clone()));
            let request = request.header(header.0, header.1).body(body).unwrap();
            unread.push(tower::ServiceExt::oneshot(channel.clone(), request).await.unwrap());
        }
        let is_refusal = |response: &http::Response<_>| {
            let code = response.headers().get("grpc-status");
            code.is_some_and(|code| code == "14")
                || (response.status() == 503 && response.headers().contains_key("x-request-id"))
        };
        assert!(!unread[..ROOM].iter().any(is_refusal), "{path} {header:?}");
        assert!(unread.last().is_some_and(is_refusal), "{path} {header:?}");
        assert_serves_cheap_calls(&server).await;
        drop(unread);
        assert_recovers(&server).await;
    }
}
