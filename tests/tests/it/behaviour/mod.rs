//! What Health Watcher does, written once against the handles. Each scenario runs on every store,
//! locally and over gRPC, and again with every retriable call delivered twice.

mod accounts;
mod complaints;
mod guide;

use std::fmt::Debug;
use std::pin::Pin;

use health_watcher_business::Error;
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tower_aspects::{Failure, FaultKind, flow};

type Scenario = dyn Fn(&Deployment) -> Pin<Box<dyn Future<Output = ()> + '_>>;

/// Runs a scenario as the administrator `admin`, once for each way of reaching the store.
async fn each_way(engine: Engine, scenario: &Scenario) {
    for reach in [Reach::Local, Reach::Remote] {
        for twice in [false, true] {
            println!("{reach:?}, delivered twice: {twice}");
            let app = Deployment::start(engine, reach).await;
            let app = if twice { app.delivering_twice() } else { app };
            flow::with(app.employee("admin", true).await, scenario(&app)).await;
            app.backend.close().await;
        }
    }
}

/// Makes a test for each store from each named `async fn(&Deployment)`.
macro_rules! scenarios {
    ($($name:ident,)*) => {$(
        mod $name {
            use tests::database::Engine;

            use crate::behaviour::each_way;

            #[tokio::test]
            async fn in_memory() {
                each_way(Engine::Memory, &|app| Box::pin(super::$name(app))).await;
            }

            #[tokio::test]
            async fn on_sqlite() {
                each_way(Engine::Sqlite, &|app| Box::pin(super::$name(app))).await;
            }

            #[cfg(feature = "postgres")]
            #[tokio::test]
            async fn on_postgres() {
                each_way(Engine::Postgres, &|app| Box::pin(super::$name(app))).await;
            }
        }
    )*};
}
use scenarios;

#[track_caller]
fn kind(outcome: Result<impl Debug, Error>) -> FaultKind {
    outcome.unwrap_err().kind()
}

/// The kind of a refusal, and the paths of its violations.
#[track_caller]
fn refusal(outcome: Result<impl Debug, Error>) -> (FaultKind, String) {
    let error = outcome.unwrap_err();
    let fault = error.as_fault().expect("a fault");
    let paths: Vec<_> =
        fault.violations().iter().map(|violation| violation.path.as_str()).collect();
    (fault.kind(), paths.join(" "))
}
