//! Streams and idle connections, under time limits far shorter than the real ones.

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::routing::get;
use futures_util::{StreamExt, stream};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::sleep;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus::{NotServing, Serving};
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use super::lab::{Bench, Lab, client, connect};
use super::network::{Running, loopback};

const LIMIT: Duration = Duration::from_secs(1);

async fn impatient(router: Router) -> Running {
    Running::on(loopback().await.client_time_limit(LIMIT).idle_time_limit(LIMIT), router)
}

#[tokio::test]
async fn a_quiet_health_watch_stays_open() {
    let ready = Arc::new(AtomicBool::new(true));
    let probe = Arc::clone(&ready);
    let server = Bench::default().server().health(move || std::future::ready(probe.load(SeqCst)));
    let server = impatient(server.into_router().unwrap()).await;
    let mut health = HealthClient::new(server.channel().await);
    let mut watch = health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), Serving);
    sleep(4 * LIMIT).await;
    ready.store(false, SeqCst);
    assert_eq!(watch.message().await.unwrap().unwrap().status(), NotServing);
}

#[tokio::test]
async fn a_busy_reflection_stream_stays_open() {
    let server = impatient(Bench::default().server().into_router().unwrap()).await;
    let questions = stream::iter(0..8).then(|_| async {
        sleep(LIMIT / 2).await;
        let message_request = Some(MessageRequest::ListServices(String::new()));
        ServerReflectionRequest { host: String::new(), message_request }
    });
    let mut reflection = ServerReflectionClient::new(server.channel().await);
    let answers = reflection.server_reflection_info(questions).await.unwrap().into_inner();
    assert_eq!(answers.map(Result::unwrap).count().await, 8);
}

#[tokio::test]
async fn open_streams_leave_memory_for_calls() {
    let router = Bench::default().server().into_router().unwrap();
    let server = Running::on(loopback().await.max_held_bytes(1 << 20), router);
    let (mut health, mut watches) = (HealthClient::new(server.channel().await), Vec::new());
    let refusal = loop {
        match health.watch(HealthCheckRequest::default()).await {
            Ok(watch) => watches.push(watch),
            Err(status) => break status,
        }
        assert!(watches.len() <= 48, "three quarters of the limit hold no more");
    };
    assert_eq!(refusal.code(), tonic::Code::Unavailable);
    assert_eq!(connect(client(), &[&server.url]).add().await, Ok(1));
}

#[tokio::test]
async fn an_idle_connection_outlasts_the_limit_for_a_slow_client() {
    let listener = loopback().await.client_time_limit(LIMIT).idle_time_limit(600 * LIMIT);
    let server = Running::on(listener, Router::new().route("/", get("hello")));
    let mut stream = TcpStream::connect(server.address).await.unwrap();
    stream.write_all(b"GET / HTTP/1.1\r\nhost: test\r\n\r\n").await.unwrap();
    sleep(4 * LIMIT).await;
    stream.write_all(b"GET / HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n").await.unwrap();
    let mut answers = String::new();
    stream.read_to_string(&mut answers).await.unwrap();
    assert_eq!(answers.matches("hello").count(), 2, "{answers}");
}

#[tokio::test]
async fn an_http_1_0_client_can_tell_a_failed_download_from_a_whole_one() {
    let download = |last: Result<&'static str, &'static str>| {
        get(async move || {
            let later = stream::once(async move {
                sleep(Duration::from_millis(50)).await;
                last
            });
            Body::from_stream(stream::iter([Ok("first,")]).chain(later))
        })
    };
    let router =
        Router::new().route("/whole", download(Ok("last"))).route("/cut", download(Err("lost")));
    let server = Running::start(router).await;
    let fetch = async |path: &str| {
        let (mut stream, mut text) = (TcpStream::connect(server.address).await?, String::new());
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await?;
        stream.read_to_string(&mut text).await.map(|_| text)
    };
    assert!(fetch("/whole").await.unwrap().ends_with("\r\n\r\nfirst,last"));
    assert_eq!(fetch("/cut").await.unwrap_err().kind(), ErrorKind::ConnectionReset);
}
