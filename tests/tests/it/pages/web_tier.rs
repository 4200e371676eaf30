//! What the pages of a web tier send to the backend, and what comes back.

use std::sync::{Arc, Mutex};

use health_watcher::pages::{self, PageSettings};
use health_watcher::wiring::Facades;
use jiff::tz::TimeZone;
use serde_json::{Value, json};
use tests::database::Engine;
use tests::deployment::{Deployment, PASSWORD, Reach};
use tests::process::Server;
use tokio::task::JoinSet;
use tower_aspects::flow::Token;
use tower_aspects::model::Id;
use tower_aspects::model::json::to_value;
use tower_aspects::pointcut::all;
use tower_aspects::{Advice, Call, Next, Outcome, Target, Weave};
use tower_aspects_distribution::serve::Listener;

use super::{Visitor, assert_page, assert_redirect, filed, stored};

const ASSIGN: &str = "/staff/complaints/selection/assign";

struct Exchange {
    method: &'static str,
    arguments: Value,
    result: Value,
}

/// Notes each call that succeeds.
#[derive(Clone, Default)]
struct Notebook(Arc<Mutex<Vec<Exchange>>>);

impl<T: Target> Advice<T> for Notebook {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let (method, arguments) = (call.join_point().name(), to_value(call.arguments()));
        let reply = next.run(call).await?;
        let result = to_value(T::result(&reply));
        self.0.lock().unwrap().push(Exchange { method, arguments, result });
        Ok(reply)
    }
}

impl Notebook {
    /// The one call since the last look whose name begins so.
    #[track_caller]
    fn only(&self, prefix: &str) -> Exchange {
        let mut calls = std::mem::take(&mut *self.0.lock().unwrap());
        calls.retain(|call| call.method.starts_with(prefix));
        assert_eq!(calls.len(), 1, "calls to {prefix}");
        calls.remove(0)
    }
}

/// A web tier with two complaints, and an employee whose pages' calls are noted.
async fn watched() -> (Deployment, Visitor, Notebook, JoinSet<()>) {
    let (site, notebook) =
        (Deployment::start(Engine::Sqlite, Reach::Remote).await, Notebook::default());
    filed(&site).await;
    filed(&site).await;
    let staff = Weave::new().with(all(), notebook.clone()).over(&site.facades.staff).unwrap();
    let facades = Facades { staff, ..site.facades.clone() };
    let settings = PageSettings { zone: TimeZone::UTC, secure: false, proxies: Default::default() };
    let (listener, mut server) = (Listener::bind("127.0.0.1:0").await.unwrap(), JoinSet::new());
    let visitor = Visitor::holding(&listener.url(), &site.employee("ana", false).await);
    server
        .spawn(listener.serve(pages::router(&facades, &settings).unwrap(), std::future::pending()));
    (site, visitor, notebook, server)
}

#[tokio::test]
async fn the_queue_loads_attendants_but_no_history_and_a_complaints_page_loads_everything() {
    let (_site, staff, notebook, _server) = watched().await;
    staff.post(ASSIGN, &staff.form("/staff/complaints/2").await, &[("attendant", "1")]).await;
    notebook.only("update");

    assert_page(&staff.get("/staff/complaints").await, 200, &[r#"<td class="person">ana"#]);
    let listed = &notebook.only("list_complaints").result["items"][0];
    assert_eq!(listed["attendant"]["name"], "ana");
    assert_eq!((listed.get("history"), listed.get("opinion")), (None, None));

    assert_page(&staff.get("/staff/complaints/2").await, 200, &["by ana"]);
    assert_eq!(notebook.only("get_complaint").result["history"].as_array().unwrap().len(), 2);
}

#[tokio::test]
async fn the_edits_of_a_page_reach_the_backend_as_one_call_with_only_the_changed_field() {
    let (site, staff, notebook, _server) = watched().await;
    let form = staff.form("/staff/complaints/selection?id=1&id=2").await;
    assert_redirect(&staff.post(ASSIGN, &form, &[("attendant", "1")]).await, "/staff/complaints");
    let change = |id| json!({"id": id, "version": 1, "attendant": {"id": 1}});
    assert_eq!(notebook.only("update").arguments, json!({"changes": [change(1), change(2)]}));
    let saved = stored(&site, Id::new(2)).await;
    assert_eq!(saved.attendant.unwrap().get().unwrap().login, "ana");
    assert_eq!(saved.history.get().unwrap().len(), 2);
}

#[tokio::test]
async fn an_assignment_from_a_stale_page_changes_none_of_the_selection() {
    let (site, staff, _, _server) = watched().await;
    let form = staff.form("/staff/complaints/selection?id=1&id=2").await;
    let colleague = Visitor::employee(&site, "bo").await;
    colleague
        .post(ASSIGN, &colleague.form("/staff/complaints/2").await, &[("attendant", "2")])
        .await;
    assert_page(
        &staff.post(ASSIGN, &form, &[("attendant", "1")]).await,
        409,
        &["Nothing was changed"],
    );
    assert_eq!(stored(&site, Id::new(1)).await.attendant, None);
    assert_eq!(stored(&site, Id::new(2)).await.attendant.unwrap().get().unwrap().login, "bo");
}

#[tokio::test]
async fn without_its_backend_a_web_tier_answers_503_hands_back_the_text_and_signs_nobody_out() {
    let mut backend = Server::start(["--database", "memory"]);
    let tier = Server::start(["--remote", &backend.url]);
    let sign_in = tests::http::call("POST", format!("{}/api/tokens", tier.url));
    let pass = sign_in.json(&json!({"login": "admin", "password": PASSWORD})).send().await.json();
    let staff = Visitor::holding(&tier.url, &Token(pass["token"].as_str().unwrap().into()));
    let form = staff.form("/staff/password").await;
    backend.kill();

    assert_page(&staff.get("/").await, 200, &[]);
    for path in ["/guide/units", "/track?code=0000-0000-0000-0000", "/staff/complaints"] {
        let answer = staff.get(path).await;
        assert_page(&answer, 503, &["not available right now"]);
        assert_eq!((answer.header("retry-after"), answer.header("set-cookie")), (Some("1"), None));
        assert!(!answer.text.contains("127.0.0.1"));
    }
    let typed = [("id", "1"), ("opinion", "All clear.")];
    let closing = staff.post("/staff/complaints/selection/close", &form, &typed).await;
    assert_page(&closing, 503, &["All clear."]);
}
