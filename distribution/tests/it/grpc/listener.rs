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
async fn shutdown_cuts_off_a_call_that_outlasts_its_limit() {
    let bench = Bench::default();
    let server = Running::on(loopback().await.shutdown_time_limit(SHORT), app(&bench));
    let lab = connect(client().retries(0), &[&server.url]);
    let stop = async {
        bench.0.entered.acquire().await.unwrap().forget();
        server.stop().await.unwrap();
    };
    assert_eq!(fault(tokio::join!(lab.wait(), stop).0).kind(), FaultKind::Unavailable);
}

#[tokio::test]
async fn a_client_that_stalls_at_any_point_is_cut_off() {
    let server = Running::on(loopback().await.client_time_limit(SHORT), app(&Bench::default()));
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
        loopback().await.client_time_limit(Duration::from_secs(1)),
        Router::new().route("/", get(endless)),
    );
    let (mut stream, mut receiver) = (TcpStream::connect(server.address).await.unwrap(), receiver);
    stream.write_all(HELLO.as_bytes()).await.unwrap();
    assert_eq!(timeout(Duration::from_secs(120), receiver.recv()).await, Ok(None));
}

#[tokio::test]
async fn a_slow_call_is_not_taken_for_a_slow_client() {
    let bench = Bench::default();
    let server =
        Running::on(loopback().await.client_time_limit(Duration::from_millis(700)), app(&bench));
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
    assert!(head.contains("x-request-id: "), "{refusal}");
    drop(first);
    eventually(async || exchange(&server, HELLO).await.ends_with("hello")).await;
}

#[tokio::test]
async fn a_body_that_stalls_is_answered_with_408() {
    let listener = loopback().await.client_time_limit(Duration::from_secs(2));
    let server = Running::on(listener, app(&Bench::default()));
    let half = "POST /echo HTTP/1.1\r\nhost: test\r\ncontent-length: 10\r\n\r\nhalf";
    let answer = exchange(&server, half).await;
    assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("within 2s"), "{answer}");
    assert!(answer.contains("x-request-id: "), "{answer}");
}

#[tokio::test]
async fn a_head_may_take_64_kib_and_no_more() {
    let server = Running::start(app(&Bench::default())).await;
    let head = |size: usize| {
        let start = format!("{}x-request-id: mine\r\nx: ", HELLO.strip_suffix("\r\n").unwrap());
        format!("{start}{}\r\n\r\n", "x".repeat(size - start.len() - 4))
    };
    assert!(exchange(&server, &head(64 << 10)).await.ends_with("hello"));
    for size in [(64 << 10) + 1, 66 << 10, 80 << 10, 100 << 10, 200 << 10] {
        let answer = exchange(&server, &head(size)).await;
        assert!(answer.starts_with("HTTP/1.1 431"), "{size}: {answer}");
        // hyper's own refusal has no body, and ours keeps the client's id.
        assert!(answer.ends_with("\r\n\r\n") || answer.contains("x-request-id: mine"), "{answer}");
    }
}

#[tokio::test]
async fn calls_past_the_memory_limit_are_overloaded_until_others_end() {
    let bench = Bench::default();
    let server = Running::on(loopback().await.max_held_bytes(1 << 20), app(&bench));
    let lab = connect(client(), &[&server.url]);
    let mut waiting = tokio::task::JoinSet::new();
    let refusal = loop {
        let lab = lab.clone();
        waiting.spawn(async move { lab.wait().await });
        tokio::select! {
            entered = bench.0.entered.acquire() => entered.unwrap().forget(),
            Some(outcome) = waiting.join_next() => break fault(outcome.unwrap()),
        }
        // With half of the memory in use, a large call is refused and a small one is not.
        if waiting.len() == 32 {
            let compressing = connect(client().compressed(), &[&server.url]);
            for lab in [connect(client(), &[&server.url]), compressing] {
                let large = lab.repeat("x".repeat(200_000), 0).await;
                assert_eq!(fault(large).kind(), FaultKind::Overloaded);
                assert_eq!(lab.repeat("x".into(), 1).await.unwrap(), "x");
            }
        }
    };
    assert_eq!((refusal.kind(), waiting.len()), (FaultKind::Overloaded, 63));
    let page = exchange(&server, HELLO).await;
    assert!(page.starts_with("HTTP/1.1 503") && page.contains("retry-after: 1"), "{page}");
    assert!(page.contains("x-request-id: "), "{page}");

    bench.0.gate.add_permits(63);
    assert_eq!(waiting.join_all().await, vec![Ok(()); 63]);
    // Alone, a request is never too large for the listener.
    assert_eq!(lab.repeat("x".repeat(3 << 20), 0).await.unwrap(), "");
}
