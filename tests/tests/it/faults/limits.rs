//! The limits of docs/limits.md, on a server that dies if it takes more than a GiB.

use axum::body::Bytes;
use axum::http::Request;
use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::FuturesUnordered;
use h2::client::{ResponseFuture, SendRequest};
use health_watcher::contract::contract;
use health_watcher_business::{Citizens, CitizensFacade};
use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::Server;
use tests::samples::{draft, draft_json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tower_aspects::{Failure, FaultKind};
use tower_aspects_distribution::grpc::Client;

use super::raw_grpc::delimited;
use super::rig::{GENEROUS, connect, eventually, serve_after};

const MIB: usize = 1 << 20;
pub const CAP: &str = "ulimit -d 1048576";
const FORM: &str = "application/x-www-form-urlencoded";
const RESOURCE_EXHAUSTED: &str = "8";
const UNAVAILABLE: &str = "14";

pub async fn files_a_complaint(server: &Server) -> bool {
    let file = call("POST", format!("{}/api/complaints", server.url)).json(&draft_json("Rats"));
    file.try_send().await.is_ok_and(|answer| answer.status == 201)
}

async fn begin(server: &Server, bytes: &[u8]) -> TcpStream {
    let mut stream = connect(server).await.unwrap();
    stream.write_all(bytes).await.expect("even a refused request can be sent to its end");
    stream
}

/// All that the server says before it closes the connection.
async fn last_words(mut stream: TcpStream) -> String {
    let mut said = Vec::new();
    let _ = timeout(GENEROUS, stream.read_to_end(&mut said)).await.expect("it stays open");
    String::from_utf8_lossy(&said).into_owned()
}

fn post(path: &str, media: &str, length: usize) -> String {
    format!(
        "POST {path} HTTP/1.1\r\nhost: test\r\ncontent-type: {media}\r\ncontent-length: {length}\r\n\r\n"
    )
}

/// One HTTP/2 connection, on which gRPC requests need not be honest.
struct Wire(SendRequest<Bytes>, String);

impl Wire {
    async fn to(server: &Server) -> Self {
        let (sender, driver) = h2::client::handshake(connect(server).await.unwrap()).await.unwrap();
        tokio::spawn(driver);
        Self(sender, format!("{}/health_watcher.v1", server.url))
    }

    /// Announces a message of `length` bytes and sends `message`. Less than announced never ends.
    async fn send(&mut self, method: &str, length: usize, message: &Bytes) -> Sent {
        let head = Request::post(format!("{}.{method}", self.1));
        let head = head.header("content-type", "application/grpc").body(()).unwrap();
        std::future::poll_fn(|context| self.0.poll_ready(context)).await.unwrap();
        let (response, mut body) = self.0.send_request(head, false).unwrap();
        let prefix = [&[0][..], &(length as u32).to_be_bytes()].concat();
        let _ = body.send_data(prefix.into(), false);
        let _ = body.send_data(message.clone(), message.len() == length);
        Sent { response, _body: body }
    }
}

struct Sent {
    response: ResponseFuture,
    _body: h2::SendStream<Bytes>,
}

impl Sent {
    /// The code and the message of the refusal.
    async fn refusal(mut self) -> (String, String) {
        let response = timeout(GENEROUS, &mut self.response).await.unwrap().unwrap();
        let header = |name| response.headers()[name].to_str().unwrap().replace("%20", " ");
        (header("grpc-status"), header("grpc-message"))
    }
}

#[tokio::test]
async fn an_http_request_past_a_limit_is_refused_with_the_limit_and_without_waiting_for_the_rest() {
    let server = serve_after(CAP, "memory");
    let endless = post("/api/complaints", "application/json", 100_000 * MIB);
    let long_head = format!("GET / HTTP/1.1\r\nhost: test\r\nx: {}", "x".repeat(65 << 10));
    let long_form = post("/report", FORM, 100_000 * MIB) + &"x".repeat(30 * MIB);
    let huge_head = format!("GET / HTTP/1.1\r\nhost: test\r\nx: {}", "x".repeat(30 * MIB));
    let mut chunked = "POST /api/complaints HTTP/1.1\r\nhost: test\r\n".to_owned();
    chunked += &format!("transfer-encoding: chunked\r\n\r\nFFFFFFFF\r\n{}", " ".repeat(MIB + 1));
    for (request, status, limit) in [
        (endless, "413", "1048576 bytes"),
        (chunked, "413", "1048576 bytes"),
        (long_form, "413", "larger than this server accepts"),
        (long_head, "431", ""),
        (huge_head, "431", ""),
    ] {
        let said = last_words(begin(&server, request.as_bytes()).await).await;
        assert!(said.starts_with(&format!("HTTP/1.1 {status}")) && said.contains(limit), "{said}");
    }
    let deep = format!(r#"{{"description": {}"#, "[".repeat(MIB / 2));
    for (path, media, body, status, limit) in [
        ("/api/complaints", "application/json", deep, 400, "cannot be read"),
        ("/report", FORM, "a=1&".repeat(20_001), 413, "20000 values"),
    ] {
        let answer = call("POST", format!("{}{path}", server.url)).body(media, body).send().await;
        assert!(answer.status == status && answer.text.contains(limit), "{answer:?}");
    }
    assert!(files_a_complaint(&server).await);
}

#[tokio::test]
async fn a_grpc_message_past_a_limit_is_refused_with_the_limit() {
    let server = serve_after(CAP, "memory");
    let mut wire = Wire::to(&server).await;
    let empty_filters = Bytes::from(delimited(1, &delimited(1, &[]).repeat(100_001)));
    for (method, length, message, limit) in [
        ("Citizens/FileComplaint", 4000 * MIB, Bytes::new(), "8388608 bytes"),
        ("Guide/ListHealthUnits", empty_filters.len(), empty_filters, "entries"),
    ] {
        let (code, text) = wire.send(method, length, &message).await.refusal().await;
        assert!(code == RESOURCE_EXHAUSTED && text.contains(limit), "{code} {text}");
    }
    let client = Client::builder(&contract().unwrap()).keepalive(GENEROUS).compressed();
    let citizens = client.connect([&server.url]).unwrap().handle::<CitizensFacade>().unwrap();
    let mut inflating = draft("Rats");
    inflating.description = "x".repeat(9 * MIB);
    assert_eq!(citizens.file_complaint(inflating).await.unwrap_err().kind(), FaultKind::TooLarge);
    assert!(files_a_complaint(&server).await);
}

#[tokio::test]
async fn gigabytes_of_requests_that_are_each_within_the_limit_do_not_shut_out_a_citizen() {
    let server = serve_after(CAP, "memory");
    let (mut claiming, mut sending) = (Wire::to(&server).await, Wire::to(&server).await);
    let mut claims = Vec::new();
    for _ in 0..500 {
        claims.push(claiming.send("Citizens/FileComplaint", 8 * MIB, &Bytes::new()).await);
    }
    let (nearly_all, mut refusals) = (Bytes::from(vec![0; 8 * MIB - 1]), FuturesUnordered::new());
    for _ in 0..300 {
        refusals.push(sending.send("Citizens/FileComplaint", 8 * MIB, &nearly_all).await.refusal());
    }
    // Half of the 256 MiB holds 16 of them.
    for _ in 16..300 {
        let (code, text) = refusals.next().await.unwrap();
        // On a very slow machine the time for a body runs out first.
        assert!(code == UNAVAILABLE || text.contains("did not arrive"), "{code} {text}");
    }
    assert!(files_a_complaint(&server).await, "{}", server.log());
}

#[tokio::test]
async fn connections_past_the_limit_get_503_and_leave_the_store_its_files() {
    let database = Database::new(Engine::Sqlite);
    // The server raises the soft limit to the hard one, and keeps half of that for itself.
    let limits = format!("{CAP} && ulimit -Sn 64 && ulimit -Hn 300");
    let server = serve_after(&limits, &database.location);
    let mut held = Vec::new();
    for _ in 0..150 {
        held.push(connect(&server).await.unwrap());
    }
    let refusal = last_words(connect(&server).await.unwrap()).await;
    assert!(refusal.starts_with("HTTP/1.1 503") && refusal.contains("too many"), "{refusal}");
    assert!(server.log().contains("limit on open files"), "{}", server.log());

    let (mut last, draft) = (held.pop().unwrap(), draft_json("Rats").to_string());
    let request = post("/api/complaints", "application/json", draft.len()) + &draft;
    last.write_all(request.as_bytes()).await.unwrap();
    let mut status = [0; 12];
    last.read_exact(&mut status).await.unwrap();
    assert_eq!(&status, b"HTTP/1.1 201");
    drop(held);
    eventually("there is room", async || files_a_complaint(&server).await).await;
}

/// This takes the real 30 seconds, and next to no work.
#[tokio::test]
async fn slow_clients_are_cut_off_and_others_are_served_meanwhile() {
    let server = serve_after(CAP, "memory");
    let half_a_body = post("/api/complaints", "application/json", 100) + "{";
    let mut stalled = Vec::new();
    for start in ["", "GET / HTTP/1.1\r\nhost: te", &half_a_body].repeat(30) {
        stalled.push(last_words(begin(&server, start.as_bytes()).await));
    }
    assert!(files_a_complaint(&server).await);
    let said = join_all(stalled).await;
    assert!(said.chunks(3).all(|three| three[2].starts_with("HTTP/1.1 408")), "{said:?}");
}
