//! The hand-written baseline does the same work as Health Watcher, or its figures mean nothing.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};
use tests::baseline::grpc::{
    FILE, FileComplaintRequest, FileComplaintResponse, TRACK, TrackComplaintRequest,
    TrackComplaintResponse,
};
use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::Server;
use tests::samples::draft_json;
use tonic::transport::Endpoint;
use tonic_prost::ProstCodec;
use tonic_types::StatusExt;

/// Both programs on one database, whose tables the baseline made and Health Watcher checked.
struct Pair {
    woven: Server,
    baseline: Server,
    database: Database,
}

impl Pair {
    fn start(engine: Engine) -> Self {
        let database = Database::new(engine);
        let options = ["--listen", "127.0.0.1:0", "--database", &database.location];
        let baseline =
            Server::spawn(Command::new(env!("CARGO_BIN_EXE_tangled-baseline")).args(options));
        Self { woven: Server::start(["--database", &database.location]), baseline, database }
    }

    fn urls(&self) -> [&str; 2] {
        [&self.woven.url, &self.baseline.url]
    }

    /// Every column of the rows with this id, but for those that differ from call to call.
    fn rows(&self, table: &str, key: &str, id: i64) -> Vec<Value> {
        let object = if !self.database.is_postgres() {
            let pairs = format!(
                "SELECT quote(name) || ', ' || name AS text FROM pragma_table_info('{table}')"
            );
            format!("json_object({})", self.database.texts(&pairs).join(", "))
        } else {
            format!("to_json({table})::text")
        };
        let comparable = |text: String| {
            let mut row: Value = serde_json::from_str(&text).unwrap();
            let varies = |name: &str| [key, "code", "opened_at", "at"].contains(&name);
            row.as_object_mut().unwrap().retain(|name, _| !varies(name));
            row
        };
        let rows = self
            .database
            .texts(&format!("SELECT {object} AS text FROM {table} WHERE {key} = {id}"));
        rows.into_iter().map(comparable).collect()
    }
}

async fn grpc<Request, Response>(url: &str, path: &str, request: Request) -> tonic::Result<Response>
where
    Request: prost::Message + 'static,
    Response: prost::Message + Default + 'static,
{
    let channel = Endpoint::from_shared(url.to_owned()).unwrap().connect().await.unwrap();
    let mut client = tonic::client::Grpc::new(channel);
    client.ready().await.unwrap();
    let answer =
        client.unary(tonic::Request::new(request), path.parse().unwrap(), ProstCodec::default());
    Ok(answer.await?.into_inner())
}

async fn file_by_grpc(url: &str, draft: &Value) -> tonic::Result<FileComplaintResponse> {
    let draft = Some(serde_json::from_value(draft.clone()).unwrap());
    grpc(url, FILE, FileComplaintRequest { draft }).await
}

/// A draft of each kind with every field, each text `length` long and each count `count`.
fn full_drafts(length: usize, count: u32) -> [Value; 3] {
    // Each field begins differently, so that one stored in another's column shows.
    let mut first = 'à'..='ÿ';
    let mut text =
        || first.next().into_iter().chain(std::iter::repeat('é')).take(length).collect::<String>();
    let address = json!({"street": text(), "complement": text(), "neighborhood": text(), "city": text(), "state": text(), "zip": text()});
    let email = format!("{}@example.org", "a".repeat(length));
    let reporter = json!({"name": text(), "email": email, "phone": text()});
    [
        json!({"food": {"establishment": text(), "meal": text(), "treatedAt": text(), "eaters": 9, "sick": count, "hospitalized": 3, "deaths": 1}}),
        json!({"animal": {"animal": text(), "quantity": count, "seenOn": "2024-02-29"}}),
        json!({"special": {"age": count, "schooling": text(), "occupation": text()}}),
    ]
    .map(|details| json!({"description": text(), "address": address, "reporter": reporter, "details": details}))
}

#[tokio::test]
async fn both_sides_store_the_same_rows() {
    let bare = json!({"description": "Smoke", "address": {"street": "Mill Lane"}, "details": {"special": {}}});
    for &engine in Engine::DURABLE {
        let pair = Pair::start(engine);
        for draft in full_drafts(20, 5).iter().chain([&bare]) {
            let mut ids = Vec::new();
            for url in pair.urls() {
                let answer = call("POST", format!("{url}/api/complaints")).json(draft).send().await;
                assert_eq!(answer.status, 201, "{answer:?}");
                let id = answer.json()["id"].as_i64().unwrap();
                let code = pair
                    .database
                    .texts(&format!("SELECT code AS text FROM complaints WHERE id = {id}"));
                assert_eq!(answer.json(), json!({"id": id, "code": code[0]}));
                assert_eq!(answer.header("location"), Some(&*format!("/api/complaints/{id}")));
                ids.extend([id, file_by_grpc(url, draft).await.unwrap().result.unwrap().id]);
            }
            for (table, key) in [("complaints", "id"), ("complaint_history", "complaint_id")] {
                let woven = pair.rows(table, key, ids[0]);
                assert_eq!(woven.len(), 1);
                ids.iter()
                    .for_each(|id| assert_eq!(pair.rows(table, key, *id), woven, "{engine:?}"));
            }
        }
    }
}

#[tokio::test]
async fn both_sides_give_the_same_progress() {
    for &engine in Engine::DURABLE {
        let pair = Pair::start(engine);
        let mut codes = vec![("0000-0000-0000-0000".to_owned(), 404), ("short".to_owned(), 404)];
        for url in pair.urls() {
            let code = file_by_grpc(url, &draft_json("Rats")).await.unwrap().result.unwrap().code;
            codes.extend([
                (code.replace('-', "").replace('0', "o").to_lowercase(), 200),
                (code, 200),
            ]);
        }
        let close = "UPDATE complaints SET situation = 'closed', closed_at = opened_at + 1500, \
            opinion = 'Traps were set.' WHERE id = 1 RETURNING code AS text";
        assert_eq!(pair.database.texts(close).len(), 1);
        for (code, status) in codes {
            let mut answers = Vec::new();
            for url in pair.urls() {
                let rest = call("GET", format!("{url}/api/track/{code}")).send().await;
                assert_eq!(rest.status, status, "{rest:?}");
                let body = if status == 200 { rest.json() } else { rest.json()["detail"].take() };
                let request = TrackComplaintRequest { code: code.clone() };
                let reply = grpc::<_, TrackComplaintResponse>(url, TRACK, request).await;
                assert_eq!(reply.is_ok(), status == 200, "{reply:?}");
                answers.push((
                    body,
                    reply.map_err(|error| (error.code(), error.message().to_owned())),
                ));
            }
            assert_eq!(answers[0], answers[1], "{engine:?}");
        }
    }
}

/// The paths and facets for which each transport refuses the draft.
async fn violations(url: &str, draft: &Value) -> [BTreeSet<String>; 2] {
    let rest = call("POST", format!("{url}/api/complaints")).json(draft).send().await;
    assert_eq!(rest.status, 422, "{rest:?}");
    let listed = rest.json()["violations"].take();
    let rest =
        listed.as_array().unwrap().iter().map(|each| format!("{} {}", each["path"], each["facet"]));
    let status = file_by_grpc(url, draft).await.unwrap_err();
    assert_eq!(status.code(), tonic::Code::InvalidArgument);
    let listed = status.get_details_bad_request().unwrap().field_violations;
    [rest.collect(), listed.iter().map(|each| format!("{} {}", each.field, each.reason)).collect()]
}

#[tokio::test]
async fn both_sides_refuse_the_same_drafts_for_the_same_reasons() {
    let pair = Pair::start(Engine::Sqlite);
    let mut drafts = vec![
        draft_json("NUL \0"),
        json!({"description": "Rats", "address": {}, "details": {"food": {}}, "reporter": {"email": "a@-b"}}),
        json!({"description": "Rats", "address": {}, "details": {"animal": {"seenOn": "2023-02-29"}}}),
        json!({"description": " ", "address": {"street": "\t"}, "details": {"animal": {"animal": "\u{a0}", "seenOn": "9000-05-05"}}}),
        json!({"description": "Rats", "address": {}, "details": {"animal": {"seenOn": "0026-01-01"}}}),
    ];
    // At each limit and just over it.
    for length in [0, 21, 40, 41, 100, 101, 200, 201, 4000, 4001] {
        drafts.extend(full_drafts(length, if length % 2 == 0 { 0 } else { 151 }));
    }
    for draft in drafts {
        let woven = violations(&pair.woven.url, &draft).await;
        assert!(woven.iter().all(|listed| !listed.is_empty()));
        assert_eq!(violations(&pair.baseline.url, &draft).await, woven, "{draft}");
    }
    assert_eq!(pair.database.texts("SELECT code AS text FROM complaints"), [""; 0]);
}
