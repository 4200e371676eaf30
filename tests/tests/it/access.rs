//! Who gets in: every method of the join-point tables, as each caller, over each transport.

use std::collections::HashMap;

use health_watcher_business::{
    Access, CitizensFacade, GuideFacade, Staff, StaffFacade, VaultFacade,
};
use serde_json::json;
use tests::database::Engine;
use tests::deployment::{Deployment, PASSWORD, Reach};
use tests::http::call;
use tower_aspects::flow::{Flow, Token};
use tower_aspects::model::reflect::Slot;
use tower_aspects::{Facade, Failure, FaultKind, Handle, JoinPoint, Model};
use tower_aspects_distribution::grpc;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Caller {
    Anonymous,
    WithAWrongToken,
    Staff,
    Admin,
}

#[derive(Debug, PartialEq)]
enum Verdict {
    In,
    Unauthenticated,
    Denied,
}

fn expected(caller: Caller, point: &JoinPoint) -> Verdict {
    match (point.annotation().unwrap(), caller) {
        (Access::Anyone, _) | (Access::Staff, Caller::Staff) => Verdict::In,
        (Access::Staff | Access::Admin, Caller::Admin) => Verdict::In,
        (_, Caller::Anonymous | Caller::WithAWrongToken) => Verdict::Unauthenticated,
        _ => Verdict::Denied,
    }
}

struct Visitor<'a> {
    app: &'a Deployment,
    caller: Caller,
    token: Option<Token>,
}

impl<'a> Visitor<'a> {
    async fn each(app: &'a Deployment) -> [Self; 4] {
        [
            (Caller::Anonymous, None),
            (Caller::WithAWrongToken, Some(Token("0".repeat(64).into()))),
            (Caller::Staff, Some(app.employee("staff", false).await)),
            (Caller::Admin, Some(app.employee("admin", true).await)),
        ]
        .map(|(caller, token)| Self { app, caller, token })
    }

    /// The token to call `point` with. Signing out gets one of its own to end.
    async fn token(&self, point: &JoinPoint) -> Option<Token> {
        if point.name() != "sign_out" || self.caller < Caller::Staff {
            return self.token.clone();
        }
        let pass = self.app.facades.staff.sign_in(format!("{:?}", self.caller), PASSWORD.into());
        Some(Token(pass.await.unwrap().token))
    }

    /// The arguments are blank, so a call that gets in is mostly refused for them.
    async fn calls_all<F: Facade>(&self, handle: &Handle<F>) {
        for point in F::join_points() {
            let mut request = <F as Facade>::Request::blank();
            let Slot::Enum(method) = request.slot() else { panic!("a request is an enum") };
            method.select(point.index());
            let flow = self.token(point).await.into_iter().fold(Flow::current(), Flow::with);
            let error = flow.scope(async { handle.send(request).await }).await.err();
            let verdict = match error.as_ref().and_then(Failure::as_fault).map(|fault| fault.kind())
            {
                Some(FaultKind::Unauthenticated) => Verdict::Unauthenticated,
                Some(FaultKind::Denied) => Verdict::Denied,
                Some(kind) if !kind.is_callers() => panic!("{point} failed: {error:?}"),
                _ => Verdict::In,
            };
            assert_eq!(verdict, expected(self.caller, point), "{point} as {:?}", self.caller);
        }
    }
}

fn public_points() -> impl Iterator<Item = &'static JoinPoint> {
    [CitizensFacade::join_points(), StaffFacade::join_points(), GuideFacade::join_points()]
        .into_iter()
        .flatten()
}

#[tokio::test]
async fn handles_and_grpc_admit_only_whom_the_annotation_names() {
    let contract = health_watcher::contract::contract().unwrap();
    for reach in [Reach::Local, Reach::Remote] {
        let app = Deployment::start(Engine::Memory, reach).await;
        let client = grpc::Client::builder(&contract).connect([&app.url]).unwrap();
        for visitor in Visitor::each(&app).await {
            for citizens in [&app.facades.citizens, &client.handle().unwrap()] {
                visitor.calls_all(citizens).await;
            }
            for staff in [&app.facades.staff, &client.handle().unwrap()] {
                visitor.calls_all(staff).await;
            }
            for guide in [&app.facades.guide, &client.handle().unwrap()] {
                visitor.calls_all(guide).await;
            }
        }
    }
}

#[tokio::test]
async fn rest_admits_only_whom_the_annotation_names() {
    let points: HashMap<_, _> =
        public_points().map(|point| (point.name().replace('_', ""), point)).collect();
    let document = health_watcher::api::table().openapi().unwrap();
    for reach in [Reach::Local, Reach::Remote] {
        let app = Deployment::start(Engine::Memory, reach).await;
        for visitor in Visitor::each(&app).await {
            for (path, operations) in document["paths"].as_object().unwrap() {
                for (method, operation) in operations.as_object().unwrap() {
                    let name =
                        operation["operationId"].as_str().unwrap().trim_end_matches("ByBody");
                    let point = points[&name.to_lowercase()];
                    let url =
                        format!("{}{}", app.url, path.replace("{id}", "99").replace("{code}", "x"));
                    let mut request = call(&method.to_uppercase(), url);
                    if operation.get("requestBody").is_some() {
                        request = request.json(&json!({}));
                    }
                    let request = visitor
                        .token(point)
                        .await
                        .iter()
                        .fold(request, |request, token| request.token(token));
                    let answer = request.send().await;
                    let verdict = match answer.status {
                        401 => Verdict::Unauthenticated,
                        403 => Verdict::Denied,
                        200..300 | 404 | 422 => Verdict::In,
                        _ => panic!("{method} {path}: {answer:?}"),
                    };
                    assert_eq!(
                        verdict,
                        expected(visitor.caller, point),
                        "{method} {path} as {:?}",
                        visitor.caller
                    );
                }
            }
        }
    }
}

#[test]
fn the_public_can_only_file_track_sign_in_and_read_the_guide() {
    let open = public_points().filter(|point| point.annotation() == Some(&Access::Anyone));
    let reads_the_guide =
        |point: &JoinPoint| point.facade() == "Guide" && point.kind() == tower_aspects::Kind::Query;
    let others: Vec<_> =
        open.filter(|point| !reads_the_guide(point)).map(JoinPoint::name).collect();
    assert_eq!(others, ["file_complaint", "track_complaint", "sign_in"]);
}

#[test]
fn password_hashes_are_on_no_network() {
    assert!(VaultFacade::join_points().iter().all(JoinPoint::is_internal));
    let proto = health_watcher::contract::contract().unwrap().proto();
    let openapi = health_watcher::api::table().openapi().unwrap().to_string();
    assert!(!proto.contains("message Credential") && !proto.contains(" hash = "));
    assert!(!openapi.contains("\"Credential\"") && !openapi.contains("\"hash\""));
}
