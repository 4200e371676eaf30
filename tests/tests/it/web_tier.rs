//! What reaches a backend when a web tier serves a page or a REST route.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use health_watcher::contract::contract;
use health_watcher::pages::PageSettings;
use health_watcher::server::router;
use health_watcher::wiring::{Backend, Location, Settings};
use health_watcher_business::{Citizens, Staff};
use jiff::tz::TimeZone;
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::call;
use tests::samples::draft;
use tokio::task::JoinSet;
use tower_aspects::flow::{self, Deadline, Token, TraceContext, WireValue};
use tower_aspects::pointcut::all;
use tower_aspects::{Advice, Call, Next, Outcome, Target, Weave};
use tower_aspects_distribution::grpc::Server;
use tower_aspects_distribution::serve::Listener;
use tower_aspects_persistence::record_statements;

/// A call as the backend saw it.
#[derive(Debug)]
struct Arrival {
    method: &'static str,
    trace: Option<TraceContext>,
    time_left: Option<Duration>,
    statements: Vec<String>,
}

#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Vec<Arrival>>>);

impl<T: Target> Advice<T> for Spy {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let (method, trace) = (call.join_point().name(), flow::get());
        let time_left = flow::get().map(Deadline::remaining);
        let (outcome, statements) = record_statements(async { next.run(call).await }).await;
        self.0.lock().unwrap().push(Arrival { method, trace, time_left, statements });
        outcome
    }
}

struct Tiers {
    backend: Deployment,
    url: String,
    token: Token,
    spy: Spy,
    _servers: JoinSet<()>,
}

impl Tiers {
    async fn start() -> Self {
        let backend = Deployment::start(Engine::Sqlite, Reach::Local).await;
        let token = backend.employee("ana", false).await;
        for description in ["Rats", "Mice"] {
            backend.facades.citizens.file_complaint(draft(description)).await.unwrap();
        }
        let (spy, mut servers) = (Spy::default(), JoinSet::new());
        let mut serve = async |router: Router| {
            let listener = Listener::bind("127.0.0.1:0").await.unwrap();
            let url = listener.url();
            servers.spawn(listener.serve(router, std::future::pending()));
            url
        };
        let staff = Weave::new().with(all(), spy.clone()).over(&backend.facades.staff).unwrap();
        let grpc = Server::new(&contract().unwrap()).serve(&staff).into_router().unwrap();
        let remote = Location::Remote(vec![serve(grpc).await]);
        let settings = Settings { zone: TimeZone::UTC, rate_limit: 0 };
        let tier = Backend::open(&remote, &settings).await.unwrap();
        let pages =
            PageSettings { zone: TimeZone::UTC, secure: false, proxies: Default::default() };
        let url = serve(router(&tier, &pages).unwrap()).await;
        Self { backend, url, token, spy, _servers: servers }
    }

    fn page(&self, method: &str, path: &str) -> tests::http::Call {
        let cookie = format!("health_watcher_session={}", self.token.0.expose());
        call(method, format!("{}{path}", self.url)).header("cookie", &cookie)
    }

    /// The one call of this name since the last look.
    fn arrival(&self, method_ending: &str) -> Arrival {
        let mut calls = std::mem::take(&mut *self.spy.0.lock().unwrap());
        calls.retain(|call| call.method.ends_with(method_ending));
        assert_eq!(calls.len(), 1, "{calls:?}");
        calls.remove(0)
    }
}

#[tokio::test]
async fn a_list_page_makes_the_backend_load_shallowly_and_a_detail_page_deeply() {
    let tiers = Tiers::start().await;
    for (path, method, deep) in [
        ("/staff/complaints", "_complaints", false),
        ("/staff/complaints/1", "get_complaint", true),
    ] {
        let page = tiers.page("GET", path).send().await;
        assert!(page.status == 200 && page.text.contains("Rats"), "{page:?}");
        let statements = tiers.arrival(method).statements.join("\n");
        for detail in ["history", "opinion"] {
            assert_eq!(statements.contains(detail), deep, "{detail} in {statements}");
        }
    }
}

#[tokio::test]
async fn a_requests_token_trace_and_deadline_reach_the_backend() {
    let (tiers, trace) = (Tiers::start().await, TraceContext::root());
    let me = call("GET", format!("{}/api/me", tiers.url)).token(&tiers.token);
    let me = me.header(TraceContext::HEADER, &trace.to_header()).send().await;
    assert_eq!(me.json()["login"], "ana");
    let arrival = tiers.arrival("current_employee");
    assert_eq!(arrival.trace.unwrap().trace_id(), trace.trace_id());
    assert!(arrival.time_left.unwrap() < Duration::from_secs(31));
}

#[tokio::test]
async fn assigning_a_selection_is_one_call_to_the_backend() {
    let tiers = Tiers::start().await;
    let staff = &tiers.backend.facades.staff;
    let list = || flow::with(tiers.token.clone(), staff.list_complaints(Default::default()));
    let ana = flow::with(tiers.token.clone(), staff.current_employee()).await.unwrap().id;
    let page = tiers.page("GET", "/staff/complaints/selection?id=1&id=2").send().await.text;
    let csrf = page.split_once(r#"name="csrf" value=""#).unwrap().1.split('"').next().unwrap();
    let mut form = format!("csrf={csrf}&attendant={ana}");
    for complaint in list().await.unwrap().items {
        form += &format!("&id={0}&version.{0}={1}", complaint.id, complaint.version);
    }
    let assign = || {
        let post = tiers.page("POST", "/staff/complaints/selection/assign");
        post.body("application/x-www-form-urlencoded", form.clone()).send()
    };
    assert_eq!(assign().await.status, 303);
    tiers.arrival("update_complaints");
    let attendants = list().await.unwrap().items.into_iter().map(|one| one.attendant.unwrap().id());
    assert_eq!(attendants.collect::<Vec<_>>(), [ana; 2]);
}
