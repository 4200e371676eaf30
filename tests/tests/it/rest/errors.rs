//! Each status of failure, as a problem document.

use serde_json::json;
use tests::database::Engine;
use tests::deployment::Reach;
use tests::samples::draft_json;

use super::site::{Site, body, on_each_site, problem, violations};

#[tokio::test]
async fn staff_routes_ask_for_a_token_before_they_look_at_the_request() {
    on_each_site(async |site| {
        for (method, path) in [
            ("GET", ""),
            ("POST", "/search"),
            ("GET", "/1"),
            ("PATCH", "/1"),
            ("POST", "/1/close"),
            ("POST", "/1/suspend"),
            ("POST", "/1/resume"),
        ] {
            let path = format!("/api/complaints{path}");
            for call in [site.anyone(method, &path), site.bearing("made-up", method, &path)] {
                let answer = call.send().await;
                assert_eq!(answer.header("www-authenticate"), Some("Bearer"), "{method} {path}");
                problem(401, answer);
            }
        }
        for path in ["/api/complaints?colour=red", "/api/complaints/seven"] {
            problem(401, site.anyone("GET", path).send().await);
        }
        problem(400, site.anyone("GET", "/api/diseases?colour=red").send().await);
        let sign_in = |credentials| site.anyone("POST", "/api/tokens").json(&credentials).send();
        assert_eq!(
            problem(401, sign_in(json!({"login": "admin", "password": "wrong"})).await),
            problem(401, sign_in(json!({"login": "nobody", "password": "wrong"})).await),
        );
        assert_eq!(violations(sign_in(json!({})).await), ["login", "password"]);
    })
    .await;
}

#[tokio::test]
async fn what_cannot_be_read_found_or_held_is_a_problem_document() {
    on_each_site(async |site| {
        let post = |text: String| {
            site.anyone("POST", "/api/complaints").body("application/json", text).send()
        };
        for text in ["{\"description\": ", "description=rats", "{} {}"] {
            problem(400, post(text.to_owned()).await);
        }
        let deep = format!("{{\"description\": {}{}}}", "[".repeat(5_000), "]".repeat(5_000));
        assert_eq!(violations(post(deep).await), ["address", "description", "details"]);
        problem(400, site.admin("GET", "/api/complaints/seven").send().await);
        problem(400, site.admin("GET", "/api/complaints/1?colour=red").send().await);
        problem(404, site.admin("GET", "/api/complaints/1").send().await);
        problem(404, site.admin("POST", "/api/complaints/1/suspend").send().await);
        problem(404, site.anyone("GET", "/api/nothing").send().await);
        problem(405, site.admin("DELETE", "/api/complaints/1").send().await);
        assert_eq!(violations(post(draft_json("a\0b").to_string()).await), ["description"]);

        let draft = draft_json("Rats").to_string();
        let padded = |length: usize| " ".repeat(length - draft.len()) + &draft;
        body(201, post(padded(1 << 20)).await);
        problem(413, post(padded((1 << 20) + 1)).await);
    })
    .await;
}

#[tokio::test]
async fn anonymous_writes_and_failed_sign_ins_past_the_rate_limit_get_429() {
    for reach in [Reach::Local, Reach::Remote] {
        let site = Site::start(Engine::Sqlite, reach, &["--rate-limit", "2"]).await;
        let guess = json!({"login": "admin", "password": "wrong"});
        let cases = [("/api/complaints", draft_json("Rats"), 201), ("/api/tokens", guess, 401)];
        for (path, request, within_limit) in cases {
            // The allowance refills as time passes, so a slow run gets more than two.
            let mut admitted = 0;
            let refusal = loop {
                let answer = site.anyone("POST", path).json(&request).send().await;
                if answer.status != within_limit || admitted == 20 {
                    break answer;
                }
                admitted += 1;
            };
            assert!(admitted >= 2 && refusal.header("retry-after").is_some(), "{refusal:?}");
            problem(429, refusal);
        }
        site.list("").await;
    }
}

#[tokio::test]
async fn a_web_tier_whose_backend_is_away_answers_503() {
    let mut site = Site::start(Engine::Memory, Reach::Remote, &[]).await;
    site.backend.kill();
    let refusal = problem(503, site.ask("").await);
    assert!(!refusal.to_string().contains("127.0.0.1"), "{refusal}");
    problem(503, site.anyone("POST", "/api/complaints").json(&draft_json("Rats")).send().await);
    assert_eq!(site.anyone("GET", "/readyz").send().await.status, 503);
    assert_eq!(site.anyone("GET", "/healthz").send().await.status, 200);
}
