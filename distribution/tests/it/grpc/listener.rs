use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::routing::{get, post};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};
use tower_aspects::FaultKind;

use super::lab::{Bench, Lab, client, connect, fault};
use super::network::{Running, eventually, loopback};

const HELLO: &str = "GET / HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n";
const SHORT: Duration = Duration::from_millis(200);

fn app(bench: &Bench) -> Router {
    let pages =
        Router::new().route("/", get("hello")).route("/echo", post(async |body: String| body));
    pages.merge(bench.server().into_router().unwrap())
}

/// Sends `request`, and returns all that the server says before it closes the connection.
async fn exchange(server: &Running, request: &str) -> String {
    let mut stream = TcpStream::connect(server.address).await.unwrap();
    stream.write_all(request.as_bytes()).await.unwrap();
    let mut answer = Vec::new();
    let closed = timeout(Duration::from_secs(25), stream.read_to_end(&mut answer)).await;
    assert!(closed.is_ok(), "the connection was left open after {request:?}");
    String::from_utf8_lossy(&answer).into_owned()
}

#[tokio::test]
async fn pages_and_grpc_share_a_port() {
    let server = Running::start(app(&Bench::default())).await;
    assert!(exchange(&server, HELLO).await.ends_with("hello"));
    assert_eq!(connect(client(), &[&server.url]).add().await, Ok(1));
}

#[tokio::test]
async fn shutdown_finishes_the_calls_in_flight() {
    let bench = Bench::default();
    let server = bench.start().await;
    let lab = connect(client().retries(0), &[&server.url]);
    let stop = async {
        bench.0.entered.acquire().await.unwrap().forget();
        let stopped = server.stop();
        sleep(SHORT).await;
        assert!(!stopped.is_finished());
        bench.0.gate.add_permits(1);
        stopped.await.unwrap();
    };
    assert_eq!(tokio::join!(lab.wait(), stop).0, Ok(()));
}

#[tokio::test]
async fn shutdown_cuts_off_a_call_that_outlasts_the_drain() {
    let bench = Bench::default();
    let server = Running::on(loopback().await.drain(SHORT), app(&bench));
    let lab = connect(client().retries(0), &[&server.url]);
    let stop = async {
        bench.0.entered.acquire().await.unwrap().forget();
        server.stop().await.unwrap();
    };
    assert_eq!(fault(tokio::join!(lab.wait(), stop).0).kind(), FaultKind::Unavailable);
}

#[tokio::test]
async fn a_client_that_stalls_at_any_point_is_cut_off() {
    let server = Running::on(loopback().await.patience(SHORT), app(&Bench::default()));
    let stalls = [
        "",
        "PRI * HT",
        "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
        "GET / HTTP/1.1\r\nhost: te",
        "GET / HTTP/1.1\r\nhost: test\r\n\r\n",
        "POST /echo HTTP/1.1\r\nhost: test\r\ncontent-length: 10\r\n\r\nhalf",
    ];
    futures_util::future::join_all(stalls.map(|stall| exchange(&server, stall))).await;
}

#[tokio::test]
async fn a_client_that_does_not_read_is_cut_off() {
    let (sender, receiver) = tokio::sync::mpsc::channel::<()>(1);
    let sender = std::sync::Arc::new(parking_lot::Mutex::new(Some(sender)));
    let endless = move || {
        let held = sender.lock().take();
        let chunks = futures_util::stream::repeat_with(move || {
            held.as_ref().map(|_| vec![0; 1 << 16]).ok_or("gone")
        });
        std::future::ready(Body::from_stream(chunks))
    };
    let server = Running::on(
        loopback().await.patience(Duration::from_secs(1)),
        Router::new().route("/", get(endless)),
    );
    let (mut stream, mut receiver) = (TcpStream::connect(server.address).await.unwrap(), receiver);
    stream.write_all(HELLO.as_bytes()).await.unwrap();
    assert_eq!(timeout(Duration::from_secs(120), receiver.recv()).await, Ok(None));
}

#[tokio::test]
async fn a_slow_call_is_not_taken_for_a_slow_client() {
    let bench = Bench::default();
    let server = Running::on(loopback().await.patience(Duration::from_millis(700)), app(&bench));
    let release = async {
        bench.0.entered.acquire().await.unwrap().forget();
        sleep(Duration::from_millis(2500)).await;
        bench.0.gate.add_permits(1);
    };
    let lab = connect(client(), &[&server.url]);
    assert_eq!(tokio::join!(lab.wait(), release).0, Ok(()));
    assert_eq!(bench.0.entered.available_permits(), 0);
}

#[tokio::test]
async fn connections_past_the_limit_get_a_503_until_one_closes() {
    let server = Running::on(loopback().await.max_connections(1), app(&Bench::default()));
    let first = TcpStream::connect(server.address).await.unwrap();
    let refusal = exchange(&server, HELLO).await;
    let (head, body) = refusal.split_once("\r\n\r\n").unwrap();
    assert!(
        head.starts_with("HTTP/1.1 503") && head.ends_with(&format!("length: {}", body.len())),
        "{refusal}"
    );
    drop(first);
    eventually(async || exchange(&server, HELLO).await.ends_with("hello")).await;
}
