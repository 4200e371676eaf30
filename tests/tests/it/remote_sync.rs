//! Handlers that edit what a facade gave them and never call update, on every store and over gRPC.

use std::sync::{Arc, Mutex};

use axum::extract::{Path, State};
use axum::http::StatusCode;
use health_watcher::wiring::Facades;
use health_watcher_business::{Citizens, Complaint, Situation, Staff};
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::{Answer, call};
use tests::samples::draft;
use tokio::task::JoinSet;
use tower_aspects::flow::{self, Token};
use tower_aspects::model::{Change, Criteria, Id};
use tower_aspects::pointcut::all;
use tower_aspects::{Load, SyncRemote, Tracked, Weave};
use tower_aspects_distribution::http::{Problem, ProblemDocuments, RequestFlow, Routes};
use tower_aspects_distribution::serve::Listener;

/// Gives every complaint a category, and then does what the path says.
async fn categorise(
    State(Facades { staff, .. }): State<Facades>,
    Path(then): Path<String>,
) -> Result<StatusCode, Problem> {
    let found = staff.list_complaints(Criteria::new()).await?.items;
    let mut complaints: Vec<_> = found.into_iter().map(Tracked::new).collect();
    for complaint in &mut complaints {
        complaint.edit().category = Some("Rodents".into());
    }
    let last = complaints.last_mut().unwrap();
    match &*then {
        "succeed" => last.edit().address.street = Some("1 New Street".into()),
        "fail" => drop(staff.get_complaint(Id::new(404)).await?),
        "answer-400" => return Ok(StatusCode::BAD_REQUEST),
        "panic" => panic!("on purpose"),
        "undo" => complaints.iter_mut().for_each(|complaint| complaint.edit().category = None),
        "edit-a-read-only-field" => last.edit().situation = Situation::Closed,
        "break-a-facet" => last.edit().description.clear(),
        "lose-a-race" => drop(staff.suspend_complaint(last.id).await?),
        "edit-another-type" => Tracked::new(staff.current_employee().await?).edit().name.push('!'),
        other => unreachable!("{other}"),
    }
    Ok(StatusCode::NO_CONTENT)
}

/// Three complaints, and a route that edits them.
struct Site {
    app: Deployment,
    url: String,
    token: Token,
    /// The number of changes in each call that the aspect made.
    sent: Arc<Mutex<Vec<usize>>>,
    _server: JoinSet<()>,
}

impl Site {
    async fn start(engine: Engine, reach: Reach) -> Self {
        let app = Deployment::start(engine, reach).await;
        let token = app.employee("ana", false).await;
        for description in ["Rats", "Mice", "Voles"] {
            app.facades.citizens.file_complaint(draft(description)).await.unwrap();
        }
        let sent = Arc::<Mutex<Vec<usize>>>::default();
        let noted = sent.clone();
        let sync = SyncRemote::new().through(
            &app.facades.staff,
            move |staff, changes: Vec<Change<Complaint>>| {
                noted.lock().unwrap().push(changes.len());
                async move { staff.update_complaints(changes).await }
            },
        );
        let weave = Weave::new()
            .with(all(), ProblemDocuments)
            .with(all(), RequestFlow::new())
            .with(all(), Load::shallow())
            .with(all(), sync);
        let routes = Routes::new().post("/{then}", categorise).with_state(app.facades.clone());
        let listener = Listener::bind("127.0.0.1:0").await.unwrap();
        let (url, mut server) = (listener.url(), JoinSet::new());
        server.spawn(listener.serve(routes.weave(&weave).unwrap(), std::future::pending()));
        Self { app, url, token, sent, _server: server }
    }

    async fn post(&self, then: &str) -> Answer {
        call("POST", format!("{}/{then}", self.url)).token(&self.token).send().await
    }

    async fn stored(&self) -> Vec<Complaint> {
        let list = self.app.backend.facades.staff.list_complaints(Criteria::new());
        flow::with(self.token.clone(), list).await.unwrap().items
    }

    fn sent(&self) -> Vec<usize> {
        self.sent.lock().unwrap().clone()
    }
}

async fn everywhere(check: impl AsyncFn(Site)) {
    check(Site::start(Engine::Memory, Reach::Local).await).await;
    for engine in Engine::ALL {
        check(Site::start(*engine, Reach::Remote).await).await;
    }
}

#[tokio::test]
async fn edits_go_in_one_call_before_the_response_and_leave_what_was_not_loaded() {
    everywhere(async |site| {
        let before = site.stored().await;
        assert_eq!((site.post("succeed").await.status, site.sent()), (204, vec![3]));
        let after = site.stored().await;
        assert_eq!(after[2].address.street.as_deref(), Some("1 New Street"));
        for ((before, after), entries) in before.iter().zip(&after).zip([2, 2, 3]) {
            assert_eq!(after.category.as_deref(), Some("Rodents"));
            assert_eq!(after.version, before.version + 1);
            let history = after.history.get().unwrap();
            assert_eq!((history.len(), &history[0]), (entries, &before.history.get().unwrap()[0]));
            assert!(history[1].actor.contains("ana"), "{history:?}");
        }
    })
    .await;
}

#[tokio::test]
async fn nothing_is_sent_if_the_handler_fails_or_changes_nothing() {
    everywhere(async |site| {
        let before = site.stored().await;
        for (then, status) in [
            ("fail", 404),
            ("answer-400", 400),
            ("panic", 500),
            ("edit-another-type", 500),
            ("undo", 204),
        ] {
            assert_eq!((site.post(then).await.status, site.sent()), (status, vec![]), "{then}");
        }
        assert_eq!(site.stored().await, before);
    })
    .await;
}

#[tokio::test]
async fn the_backends_refusal_of_one_edit_is_the_response_and_undoes_the_others() {
    everywhere(async |site| {
        for (then, field) in
            [("edit-a-read-only-field", "situation"), ("break-a-facet", "description")]
        {
            let answer = site.post(then).await;
            assert_eq!(answer.status, 422, "{answer:?}");
            let path = answer.json()["violations"][0]["path"].take();
            assert!(path.as_str().unwrap().ends_with(field), "{answer:?}");
        }
        assert_eq!(site.post("lose-a-race").await.status, 409);

        let last = site.stored().await[2].id;
        let close = site.app.facades.staff.close_complaint(last, "Done.".into());
        flow::with(site.token.clone(), close).await.unwrap();
        let answer = site.post("succeed").await;
        assert!(answer.status == 409 && answer.text.contains("closed"), "{answer:?}");

        assert_eq!(site.sent(), [3; 4]);
        assert!(site.stored().await.iter().all(|complaint| complaint.category.is_none()));
    })
    .await;
}
