//! What happens to a large request before it is decoded, and how much of it a refusal repeats.

use std::sync::Arc;
use std::thread::{self, ThreadId};

use axum::body::Body;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tonic::Code;
use tower::ServiceExt;
use tower_aspects::model::reflect::{Shape, Slot, View};
use tower_aspects::model::{Violation, Violations};
use tower_aspects::pointcut::all;
use tower_aspects::{
    Advice, Call, Concern, Fault, FaultKind, Handle, Model, Next, Outcome, Profile, Target, Weave,
    facade,
};
use tower_aspects_distribution::grpc::{Client, Contract, Server};
use tower_aspects_distribution::rest::Api;

use super::lab::Bench;
use super::network::Running;

/// An argument that knows which thread decoded it.
#[derive(Clone)]
struct Witness(bool, ThreadId);

impl Model for Witness {
    const SHAPE: Shape = bool::SHAPE;
    type Inner = Self;

    fn blank() -> Self {
        Self(false, thread::current().id())
    }

    fn view(&self) -> View<'_> {
        self.0.view()
    }

    fn slot(&mut self) -> Slot<'_> {
        self.0.slot()
    }
}

#[facade]
trait Archive {
    /// Whether the request was decoded on the runtime's one thread.
    #[command]
    async fn store(&self, text: String, witness: Witness) -> Result<bool, Fault>;
    /// Quotes `text` in its refusal, and in each of `times` violations.
    #[command]
    async fn refuse(&self, text: String, times: u32) -> Result<(), Fault>;
}

struct Shelf;

impl Archive for Shelf {
    async fn store(&self, _: String, witness: Witness) -> Result<bool, Fault> {
        Ok(witness.1 == thread::current().id())
    }

    async fn refuse(&self, text: String, times: u32) -> Result<(), Fault> {
        let all: Violations = (0..times).map(|_| Violation::new(&*text, "odd", &*text)).collect();
        Err(Fault::with_violations(FaultKind::Invalid, text, all))
    }
}

/// Notes its name each time that it runs.
struct Noting(&'static str, Profile, Arc<Mutex<Vec<&'static str>>>);

impl<T: Target> Advice<T> for Noting {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        self.2.lock().push(self.0);
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        self.1.clone()
    }
}

async fn post(archive: &Handle<ArchiveFacade>, path: &str, body: Value) -> (u16, usize, Value) {
    let api = Api::new("Archive", "1")
        .action("/store", ArchiveFacade::STORE)
        .action("/refuse", ArchiveFacade::REFUSE)
        .serve(archive);
    let router = api.routes().unwrap().weave(&Weave::new()).unwrap();
    let request = http::Request::post(path).body(Body::from(body.to_string())).unwrap();
    let (head, body) = router.oneshot(request).await.unwrap().into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
    (head.status.as_u16(), body.len(), serde_json::from_slice(&body).unwrap())
}

/// Stores a text over REST, gRPC and compressed gRPC.
async fn store_three_ways(archive: &Handle<ArchiveFacade>, length: usize) -> Vec<bool> {
    let text = "x".repeat(length);
    let (_, _, answer) = post(archive, "/store", json!({"text": text, "witness": true})).await;
    let mut answers = vec![answer.as_bool().unwrap()];
    let contract = Contract::builder("archive.v1").facade::<ArchiveFacade>().build().unwrap();
    let server = Running::start(Server::new(&contract).serve(archive).into_router().unwrap()).await;
    for client in [Client::builder(&contract), Client::builder(&contract).compressed()] {
        let client = client.keepalive(std::time::Duration::from_secs(60));
        let remote = client.connect([&server.url]).unwrap().handle::<ArchiveFacade>().unwrap();
        answers.push(remote.store(text.clone(), Witness::blank()).await.unwrap());
    }
    answers
}

#[tokio::test]
async fn only_a_small_request_is_decoded_on_the_runtime() {
    let archive = Weave::new().around(Shelf).unwrap();
    assert_eq!(store_three_ways(&archive, 10_000).await, [true; 3]);
    assert_eq!(store_three_ways(&archive, 20_000).await, [false; 3]);
}

#[tokio::test]
async fn only_a_large_request_is_prechecked_and_only_by_the_aspects_that_ask() {
    let authorization = Profile::new("Guard").provides(Concern::AUTHORIZATION);
    for (profile, length, expected) in [
        (authorization.clone().prechecks(), 10_000, &["outer", "guard", "inner"][..]),
        (authorization.clone().prechecks(), 20_000, &["guard", "outer", "guard", "inner"]),
        (authorization, 20_000, &["outer", "guard", "inner"]),
    ] {
        let noted = Arc::new(Mutex::new(Vec::new()));
        let noting = |name, profile| Noting(name, profile, Arc::clone(&noted));
        let weave = Weave::new()
            .with(all(), noting("outer", Profile::new("Outer")))
            .with(all(), noting("guard", profile))
            .with(all(), noting("inner", Profile::new("Inner")));
        store_three_ways(&weave.around(Shelf).unwrap(), length).await;
        assert_eq!(*noted.lock(), expected.repeat(3));
    }
}

#[tokio::test]
async fn a_problem_document_is_bounded_whatever_its_fault_quotes() {
    let archive = Weave::new().around(Shelf).unwrap();
    for (text, times) in [("é".repeat(400_000), 20), ("x".to_owned(), 50_000)] {
        let asked = json!({"text": text, "times": times});
        let (status, size, problem) = post(&archive, "/refuse", asked).await;
        assert!(status == 422 && size < 80_000, "{status}, {size} bytes");
        let (last, listed) = problem["violations"].as_array().unwrap().split_last().unwrap();
        assert_eq!(last["message"], format!("And {} more.", times - listed.len()));
        assert!(text.starts_with(listed[0]["path"].as_str().unwrap().trim_end_matches("...")));
    }
}

#[tokio::test]
async fn compression_that_cannot_be_read_gets_the_protocols_code_and_no_echo() {
    let server = Bench::default().start().await;
    let unknown = "z".repeat(10_000);
    for (encoding, flag, code) in [
        (&*unknown, 0, Code::Unimplemented),
        ("identity", 1, Code::Internal),
        ("gzip", 2, Code::Internal),
        ("gzip", 1, Code::Internal),
    ] {
        let (headers, framed) = ([("grpc-encoding", encoding)], vec![flag, 0, 0, 0, 2, 8, 1]);
        let refusal = server.send("lab.v1.Lab/Add", &headers, framed).await.unwrap_err();
        assert!(refusal.code() == code && refusal.message().len() < 100, "{refusal:?}");
    }
}
