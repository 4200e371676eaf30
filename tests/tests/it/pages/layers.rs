//! Request ids, compression and CORS, and the cache's cflow, on the real wiring.

use std::collections::HashSet;

use tests::database::Engine;
use tests::deployment::{Deployment, PASSWORD, Reach};
use tests::http::call;
use tests::process::{Server, program};
use tests::samples::draft_json;

use super::{Visitor, assert_page, filed};

#[tokio::test]
async fn every_response_has_a_request_id_of_its_own() {
    let site = Deployment::start(Engine::Memory, Reach::Local).await;
    let mut ids = HashSet::new();
    for (method, path) in [
        ("GET", "/"),
        ("GET", "/nowhere"),
        ("GET", "/staff"),
        ("PUT", "/report"),
        ("GET", "/api/symptoms"),
        ("GET", "/api/complaints"),
        ("GET", "/api/nowhere"),
        ("GET", "/healthz"),
        ("GET", "/readyz"),
        ("POST", "/health_watcher.v1.Citizens/TrackComplaint"),
    ] {
        let answer = call(method, format!("{}{path}", site.url)).send().await;
        assert!(ids.insert(answer.header("x-request-id").expect(path).to_owned()), "{path}");
    }
}

#[tokio::test]
async fn a_clients_request_id_is_kept_only_if_it_is_short_and_plain() {
    let site = Deployment::start(Engine::Memory, Reach::Local).await;
    for (sent, is_kept) in [("edge-7f3a", true), ("a} b=\"c", false), (&"a".repeat(129), false)] {
        let answer = call("GET", &site.url).header("x-request-id", sent).send().await;
        assert_eq!(answer.header("x-request-id").unwrap() == sent, is_kept, "{sent}");
    }
}

#[tokio::test]
async fn a_failure_is_logged_with_its_request_id_at_any_level() {
    let database = tests::database::Database::new(Engine::Sqlite);
    let server = Server::start(["--database", &database.location, "--log", "error"]);
    database.execute("ALTER TABLE complaints RENAME TO lost");
    let filing = call("POST", format!("{}/api/complaints", server.url));
    let answer = filing.json(&draft_json("Mould.")).send().await;
    let (id, document) = (answer.header("x-request-id").unwrap(), answer.json());
    let (incident, log) = (document["incident"].as_str().unwrap(), server.log());
    assert!(log.lines().any(|line| line.contains(incident) && line.contains(id)), "{log}");
}

#[tokio::test]
async fn large_replies_are_compressed_on_request_but_no_page_with_a_csrf_token() {
    let site = Deployment::start(Engine::Memory, Reach::Local).await;
    for _ in 0..10 {
        filed(&site).await;
    }
    let token = site.employee("ana", true).await;
    let staff = Visitor::holding(&site.url, &token);
    for (path, is_compressed) in [
        ("/api/complaints", true),
        ("/api/openapi.json", true),
        ("/assets/site.css", true),
        ("/staff/complaints.csv", true),
        ("/", true),
        ("/api/me", false),
        ("/staff/complaints", false),
        ("/staff/nowhere", false),
        ("/staff/complaints.csv?nonsense=1", false),
    ] {
        let asking = || staff.request("GET", path).token(&token);
        let plain = asking().send().await;
        let answer = asking().header("accept-encoding", "gzip").send().await;
        assert_eq!(plain.header("content-encoding"), None, "{path}");
        assert_eq!(answer.header("content-encoding"), is_compressed.then_some("gzip"), "{path}");
        assert!(answer.text == plain.text, "{path}");
        assert!(!is_compressed || !answer.text.contains(r#"name="csrf""#), "{path}");
    }
}

#[tokio::test]
async fn only_the_named_origins_may_call_the_api_and_none_the_pages() {
    const MAPS: &str = "https://maps.example.org";
    let named = ["--cors-origin", "https://Maps.example.org:443/", "--cors-origin", "http://b:81"];
    let open = Server::start(["--database", "memory"].into_iter().chain(named));
    let closed = Server::start(["--database", "memory"]);
    for (server, method, path, origin, is_allowed) in [
        (&open, "OPTIONS", "/api/complaints", MAPS, true),
        (&open, "GET", "/api/symptoms", "http://b:81", true),
        (&open, "GET", "/api/complaints", MAPS, true),
        (&open, "GET", "/api/symptoms", "https://example.org", false),
        (&open, "GET", "/", MAPS, false),
        (&open, "OPTIONS", "/staff/sign-in", MAPS, false),
        (&closed, "GET", "/api/symptoms", MAPS, false),
        (&closed, "OPTIONS", "/api/complaints", MAPS, false),
    ] {
        let asked = call(method, format!("{}{path}", server.url)).header("origin", origin);
        let answer = asked.header("access-control-request-method", "POST").send().await;
        let allowed = answer.header("access-control-allow-origin");
        assert_eq!(allowed, is_allowed.then_some(origin), "{method} {path} from {origin}");
        assert_eq!(answer.header("access-control-allow-credentials"), None);
        if is_allowed && method == "OPTIONS" {
            let headers = answer.header("access-control-allow-headers").unwrap();
            assert!(headers.contains("authorization") && headers.contains("idempotency-key"));
        }
    }
    let sign_in = call("POST", format!("{}/api/tokens", open.url)).header("origin", MAPS);
    let credentials = serde_json::json!({"login": "admin", "password": PASSWORD});
    assert_eq!(sign_in.json(&credentials).send().await.status, 201);
}

#[test]
fn what_is_no_origin_is_refused_with_an_example() {
    for text in ["*", "example.org", "https://example.org/maps", "https://*.example.org", "null"] {
        let output = program(["explain", "--cors-origin", text]).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{text}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("such as https://example.org"));
    }
}

/// PostgreSQL tells the cache nothing of a change that is made in SQL.
#[tokio::test]
async fn the_guides_editor_shows_what_is_stored_and_not_what_is_cached() {
    for &engine in Engine::DURABLE {
        let site = Deployment::start(engine, Reach::Local).await;
        let staff = Visitor::employee(&site, "ana").await;
        site.database.execute("INSERT INTO symptoms (id, version, name) VALUES (1, 1, 'Cough')");
        assert_page(&staff.get("/staff/tables/symptoms").await, 200, &["Cough"]);
        site.database.execute("UPDATE symptoms SET name = 'Fever'");
        assert_page(&staff.get("/staff/tables/symptoms").await, 200, &["Fever"]);
    }
}
