//! Filing, tracking, editing and closing.

use jiff::Timestamp;
use serde_json::{Value, json};
use tests::http::Answer;
use tests::samples::draft_json;

use super::site::{Site, body, on_each_site, problem, texts, violations};

async fn file(site: &Site, draft: &Value) -> Answer {
    site.anyone("POST", "/api/complaints").json(draft).send().await
}

/// The path of a new complaint, and the path that tracks it.
async fn filed(site: &Site, draft: &Value) -> (String, String) {
    let Value::Object(filed) = body(201, file(site, draft).await) else { panic!() };
    assert_eq!(Vec::from_iter(filed.keys()), ["id", "code"]);
    let (id, code) = (filed["id"].as_i64().unwrap(), filed["code"].as_str().unwrap());
    (format!("/api/complaints/{id}"), format!("/api/track/{code}"))
}

fn with(key: &str, value: Value) -> Value {
    let mut draft = draft_json("Three of us were ill.");
    draft[key] = value;
    draft
}

#[tokio::test]
async fn every_field_of_every_kind_of_draft_is_stored_as_it_was_sent() {
    on_each_site(async |site| {
        let food = json!({"establishment": "Harbor Grill", "meal": "oysters", "eaters": 4,
            "sick": 3, "hospitalized": 3, "deaths": 0, "treatedAt": "County Hospital"});
        let animal = json!({"animal": "rats", "quantity": 12, "seenOn": "2024-02-29"});
        let special = json!({"age": 71, "schooling": "college", "occupation": "retired"});
        for (kind, details) in [("food", food), ("animal", animal), ("special", special)] {
            let draft = json!({
                "description": " <b>Ill</b> after \"açaí\" 🦪\n=1+1; 100% ",
                "address": {"street": "100 Harbor Road", "complement": "2B",
                    "neighborhood": "Docks", "city": "Springfield", "state": "MA", "zip": "01101"},
                "reporter": {"name": "A. Reporter", "email": "a@example.org", "phone": "555 0100"},
                "details": {kind: details},
            });
            let earliest = Timestamp::now().as_second();
            let stored = site.get(&filed(site, &draft).await.0).await;
            for (key, sent) in draft.as_object().unwrap() {
                assert_eq!(stored[key], *sent);
            }
            assert_eq!([&stored["kind"], &stored["situation"]], [kind, "open"]);
            assert_eq!(stored["version"], 1);
            for key in ["reference", "category", "closedAt", "opinion", "attendant"] {
                assert_eq!(stored.get(key), Some(&Value::Null), "{key}");
            }
            let opened: Timestamp = stored["openedAt"].as_str().unwrap().parse().unwrap();
            assert!((earliest..=Timestamp::now().as_second()).contains(&opened.as_second()));
            assert_eq!(texts(&stored["history"], "action"), ["filed"]);
        }
    })
    .await;
}

#[tokio::test]
async fn a_draft_is_refused_with_all_of_its_violations_at_once() {
    on_each_site(async |site| {
        let food = |counts| with("details", json!({"food": counts}));
        let cases: [(_, &[&str]); 11] = [
            (json!({}), &["address", "description", "details"]),
            (with("description", json!("")), &["description"]),
            (with("description", json!("é".repeat(4_001))), &["description"]),
            (with("address", json!({"city": "Springfield"})), &["address.street"]),
            (with("details", json!({"animal": {}})), &["details.animal.animal"]),
            (with("details", json!({"noise": {}})), &["details"]),
            (food(json!({})), &["details.food.eaters", "details.food.sick"]),
            (food(json!({"eaters": 2, "sick": 3})), &["details.food.sick"]),
            (food(json!({"eaters": 2, "sick": 0})), &["details.food.sick"]),
            (
                food(json!({"eaters": 9, "sick": 2, "hospitalized": 3, "deaths": -1})),
                &["details.food.deaths", "details.food.hospitalized"],
            ),
            (
                json!({"description": 7, "address": {"street": ""}, "situation": "closed",
                    "reporter": {"email": "nobody"}, "details": {"food": {"eaters": 1, "sick": 2}}}),
                &["address.street", "description", "details.food.sick", "reporter.email", "situation"],
            ),
        ];
        for (draft, paths) in cases {
            assert_eq!(violations(file(site, &draft).await), paths, "{draft}");
        }
        assert_eq!(site.list("").await["totalItems"], 0);

        filed(site, &with("description", json!("🦪".repeat(4_000)))).await;
        let least = json!({"description": "x", "address": {"street": "y"}, "details": {"special": {}}});
        filed(site, &least).await;
    })
    .await;
}

#[tokio::test]
async fn a_repeat_with_the_same_idempotency_key_files_nothing_more() {
    on_each_site(async |site| {
        let send = |key: &str, description: &str| {
            let call = site.anyone("POST", "/api/complaints").header("Idempotency-Key", key);
            call.json(&draft_json(description)).send()
        };
        let key = "0123456789abcdef";
        let (first, second) = tokio::join!(send(key, "Rats"), send(key, "Rats"));
        let first = body(201, first);
        assert_eq!(body(201, second), first);
        assert_eq!(body(201, send(key, "Rats").await), first);
        // The key alone must not reveal the first complaint's code.
        let reused = send(key, "Mice").await;
        assert!([409, 422].contains(&reused.status), "{reused:?}");
        assert!(!reused.text.contains(first["code"].as_str().unwrap()));
        let short = problem(400, send(&key[1..], "Rats").await);
        assert!(short["detail"].as_str().unwrap().contains("16"), "{short}");
        assert_eq!(site.list("").await["totalItems"], 1);
        assert_ne!(body(201, send("fedcba9876543210", "Rats").await)["id"], first["id"]);
    })
    .await;
}

#[tokio::test]
async fn the_code_shows_how_a_complaint_is_suspended_resumed_and_closed_and_nothing_else() {
    on_each_site(async |site| {
        let (path, tracking) = filed(site, &draft_json("Rats")).await;
        let opened = site.get(&path).await["openedAt"].clone();
        let track = async || body(200, site.anyone("GET", &tracking).send().await);
        let act = |action: &str| site.admin("POST", &format!("{path}/{action}"));
        assert_eq!(
            track().await,
            json!({"situation": "open", "openedAt": opened, "closedAt": null, "opinion": null,
                "description": "Rats"})
        );
        problem(409, act("resume").send().await);
        for (action, situation) in [("suspend", "suspended"), ("resume", "open")] {
            assert_eq!(body(200, act(action).send().await)["situation"], situation);
            assert_eq!(track().await["situation"], situation);
        }
        assert_eq!(violations(act("close").send().await), ["opinion"]);
        let closed = body(200, act("close").json(&json!({"opinion": "Baited."})).send().await);
        assert!(closed["closedAt"].is_string());
        assert_eq!(
            track().await,
            json!({"situation": "closed", "openedAt": opened, "closedAt": closed["closedAt"],
                "opinion": "Baited.", "description": "Rats"})
        );

        problem(409, act("suspend").send().await);
        problem(409, act("close").json(&json!({"opinion": "Again."})).send().await);
        let edit = json!({"version": closed["version"], "category": "Late"});
        problem(409, site.patch(&path, edit).await);
        assert_eq!(site.get(&path).await, closed);
        problem(404, site.anyone("GET", "/api/track/0000-0000-0000-0000").send().await);
    })
    .await;
}

#[tokio::test]
async fn a_patch_changes_only_what_it_names_and_null_clears() {
    on_each_site(async |site| {
        let (path, _) = filed(site, &draft_json("Rats")).await;
        let inspector = site.hire("inspector", "An Inspector").await;
        let before = site.get(&path).await;
        let edit = json!({"version": 1, "description": "Mice", "category": "Pests",
            "address": {"zip": null, "state": "MA"}, "details": {"food": {"sick": 4}},
            "attendant": inspector["id"]});
        let edited = body(200, site.patch(&path, edit).await);
        let mut expected = before.clone();
        for (pointer, value) in [
            ("/version", json!(2)),
            ("/description", json!("Mice")),
            ("/category", json!("Pests")),
            ("/address/zip", json!(null)),
            ("/address/state", json!("MA")),
            ("/details/food/sick", json!(4)),
            ("/attendant", inspector),
            ("/history", edited["history"].clone()),
        ] {
            *expected.pointer_mut(pointer).unwrap() = value;
        }
        assert_eq!(edited, expected);
        assert_eq!(edited["history"].as_array().unwrap().len(), 1 + 6);
        assert_eq!(site.get(&path).await, edited);

        let edit = json!({"version": 2, "category": null, "attendant": null,
            "details": {"animal": {"animal": "mice"}}});
        let cleared = body(200, site.patch(&path, edit).await);
        assert!(cleared["category"].is_null() && cleared["attendant"].is_null());
        assert_eq!([&cleared["kind"], &cleared["details"]["animal"]["animal"]], ["animal", "mice"]);
    })
    .await;
}

#[tokio::test]
async fn a_patch_that_is_stale_invalid_or_beyond_what_is_editable_changes_nothing() {
    on_each_site(async |site| {
        let (path, _) = filed(site, &draft_json("Rats")).await;
        let stored = body(200, site.patch(&path, json!({"version": 1, "category": "A"})).await);
        problem(409, site.patch(&path, json!({"version": 1, "category": "B"})).await);
        assert_eq!(violations(site.patch(&path, json!({"category": "B"})).await), ["version"]);
        for (key, value, at) in [
            ("situation", json!("closed"), "situation"),
            ("code", json!("0000-0000-0000-0000"), "code"),
            ("kind", json!("animal"), "kind"),
            ("reference", json!("1"), "reference"),
            ("openedAt", json!("2018-01-22T10:00:00Z"), "openedAt"),
            ("closedAt", json!(null), "closedAt"),
            ("opinion", json!("Fine."), "opinion"),
            ("history", json!([]), "history"),
            ("reporter", json!(null), "reporter"),
            ("id", json!(99), "id"),
            ("colour", json!("red"), "colour"),
            ("description", json!(null), "description"),
            ("description", json!(""), "description"),
            ("address", json!({"street": null}), "address.street"),
            ("details", json!({"food": {"sick": 99}}), "details.food.sick"),
            ("attendant", json!(99), "attendant"),
        ] {
            let answer = site.patch(&path, json!({"version": 2, "category": "B", key: value}));
            assert_eq!(violations(answer.await), [at], "{key}");
        }
        assert_eq!(site.get(&path).await, stored);
        problem(404, site.patch("/api/complaints/99", json!({"version": 1})).await);
    })
    .await;
}
