//! The rules of a draft are declared once, so the form, REST and gRPC refuse alike.

use std::collections::BTreeSet;

use health_watcher_business::{Citizens, CitizensFacade, Draft};
use serde_json::{Value, json};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::call;
use tests::samples::draft_json;
use tower_aspects::Failure;
use tower_aspects_distribution::grpc;

type Paths = BTreeSet<String>;

fn fields(path: &str, value: &Value, form: &mut form_urlencoded::Serializer<'_, String>) {
    match value {
        Value::Object(parts) => {
            for (name, part) in parts {
                if path == "details" {
                    form.append_pair(path, name);
                }
                fields(format!("{path}.{name}").trim_start_matches('.'), part, form);
            }
        }
        Value::String(text) => drop(form.append_pair(path, text)),
        other => drop(form.append_pair(path, &other.to_string())),
    }
}

/// The names of the controls that are marked as wrong.
async fn by_form(url: &str, draft: &Value) -> Paths {
    let mut form = form_urlencoded::Serializer::new(String::new());
    fields("", draft, &mut form);
    let request = call("POST", format!("{url}/report"));
    let answer = request.body("application/x-www-form-urlencoded", form.finish()).send().await;
    let wrong = answer.text.split('<').filter(|tag| tag.contains("aria-invalid=\"true\""));
    let paths: Paths = wrong
        .filter_map(|tag| tag.split(" name=\"").nth(1)?.split('"').next())
        .map(str::to_owned)
        .collect();
    assert_eq!(answer.status, if paths.is_empty() { 303 } else { 422 });
    paths
}

async fn by_rest(url: &str, draft: &Value) -> Paths {
    let answer = call("POST", format!("{url}/api/complaints")).json(draft).send().await;
    let violations = answer.json()["violations"].as_array().cloned().unwrap_or_default();
    assert_eq!(answer.status, if violations.is_empty() { 201 } else { 422 });
    violations.iter().map(|violation| violation["path"].as_str().unwrap().to_owned()).collect()
}

async fn by_grpc(url: &str, draft: &Value) -> Paths {
    let contract = health_watcher::contract::contract().unwrap();
    let citizens = grpc::connect::<CitizensFacade>(&contract, [url]).unwrap();
    let draft: Draft =
        tower_aspects::model::json::from_slice(draft.to_string().as_bytes()).unwrap();
    let Err(error) = citizens.file_complaint(draft).await else { return Paths::new() };
    error.as_fault().unwrap().violations().iter().map(|violation| violation.path.clone()).collect()
}

#[tokio::test]
async fn the_form_rest_and_grpc_refuse_the_same_drafts_with_the_same_paths() {
    let food = |food: Value| json!({"details": {"food": food}});
    let seen = |day: &str| json!({"details": {"animal": {"animal": "rats", "seenOn": day}}});
    let cases: [(Value, &[&str]); _] = [
        (json!({"description": "🐀".repeat(4_000)}), &[]),
        (food(json!({"eaters": 1, "sick": 1, "hospitalized": 0, "deaths": 1})), &[]),
        (json!({"details": {"special": {}}}), &[]),
        (json!({"description": "x".repeat(4_001)}), &["description"]),
        (json!({"description": "a\0b"}), &["description"]),
        (
            json!({"description": "", "address": {"city": "Riverton"}}),
            &["address.street", "description"],
        ),
        (json!({"reporter": {"email": "nobody"}}), &["reporter.email"]),
        (food(json!({"meal": "soup"})), &["details.food.eaters", "details.food.sick"]),
        (food(json!({"eaters": 2, "sick": 3})), &["details.food.sick"]),
        (food(json!({"eaters": 2, "sick": 0})), &["details.food.sick"]),
        (
            food(json!({"eaters": 9, "sick": 1, "hospitalized": 2, "deaths": 2})),
            &["details.food.deaths", "details.food.hospitalized"],
        ),
        (json!({"details": {"animal": {"quantity": 2}}}), &["details.animal.animal"]),
        (
            json!({"description": " \n\u{3000}", "address": {"street": "\u{a0}"}}),
            &["address.street", "description"],
        ),
        (seen("2024-02-29"), &[]),
        (seen("9000-05-05"), &["details.animal.seenOn"]),
        (seen("0026-01-01"), &["details.animal.seenOn"]),
    ];
    for reach in [Reach::Local, Reach::Remote] {
        let app = Deployment::start(Engine::Memory, reach).await;
        for (changed, paths) in &cases {
            let mut draft = draft_json("Ill");
            draft.as_object_mut().unwrap().extend(changed.as_object().unwrap().clone());
            let expected: Paths = paths.iter().map(|&path| path.to_owned()).collect();
            assert_eq!(by_form(&app.url, &draft).await, expected, "the form, {changed}");
            assert_eq!(by_rest(&app.url, &draft).await, expected, "REST, {changed}");
            assert_eq!(by_grpc(&app.url, &draft).await, expected, "gRPC, {changed}");
        }
    }
}

#[tokio::test]
async fn a_count_that_cannot_be_read_is_not_taken_as_the_limit_of_another() {
    let mut draft = draft_json("Ill");
    draft["details"] = json!({"food": {"eaters": "four", "sick": 3, "deaths": 4}});
    let expected = Paths::from(["details.food.eaters", "details.food.deaths"].map(String::from));
    for reach in [Reach::Local, Reach::Remote] {
        let app = Deployment::start(Engine::Memory, reach).await;
        assert_eq!(by_form(&app.url, &draft).await, expected);
        assert_eq!(by_rest(&app.url, &draft).await, expected);
    }
}

#[tokio::test]
async fn an_empty_patch_of_the_details_keeps_them_or_changes_only_the_kind() {
    let mut draft = draft_json("Smoke");
    draft["details"] = json!({"special": {"age": 40, "schooling": null, "occupation": "baker"}});
    for reach in [Reach::Local, Reach::Remote] {
        let app = Deployment::start(Engine::Memory, reach).await;
        let (token, url) =
            (app.employee("clerk", false).await, format!("{}/api/complaints", app.url));
        for filed in [&draft, &draft_json("Ill")] {
            assert_eq!(call("POST", &url).json(filed).send().await.status, 201);
        }
        let patch = json!({"version": 1, "details": {"special": {}}});
        let patched = async |id| {
            call("PATCH", format!("{url}/{id}")).token(&token).json(&patch).send().await.json()
        };
        let same = patched(1).await;
        assert_eq!((&same["details"], &same["version"]), (&draft["details"], &json!(1)));
        assert_eq!(patched(2).await["kind"], "special");
    }
}
