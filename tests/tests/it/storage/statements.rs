//! What Health Watcher asks of its database, and two servers that share one.

use std::time::{Duration, Instant};

use health_watcher_business::{Guide, HealthUnit, Specialty};
use serde_json::json;
use tests::database::Engine;
use tests::deployment::{Deployment, Reach};
use tests::http::call;
use tests::process::Server;
use tests::samples::draft_json;
use tokio::task::JoinSet;
use tower_aspects::model::Criteria;
use tower_aspects::{LoadLevel, flow};
use tower_aspects_persistence::{Transaction, record_statements};

#[tokio::test(flavor = "multi_thread")]
async fn listing_1000_health_units_takes_as_many_statements_as_10_and_a_shallow_list_fewer() {
    for &engine in Engine::DURABLE {
        let site = Deployment::start(engine, Reach::Local).await;
        let store = site.backend.store.clone().unwrap();
        let (specialties, units) = (store.repository(), store.repository());
        let fill = async move {
            let specialty = |at: u32| Specialty { name: at.to_string(), ..Specialty::default() };
            let mut offered = Vec::from_iter((0..2_000).map(specialty));
            specialties.add_all(&mut offered)?;
            let unit = |pair: &[Specialty]| HealthUnit {
                name: "Clinic".into(),
                specialties: Vec::from_iter(pair.iter().map(|one| one.id.into())).into(),
                ..HealthUnit::default()
            };
            units.add_all(&mut Vec::from_iter(offered.chunks(2).map(unit)))
        };
        Transaction::read_write(&store).run(fill).await.unwrap();

        for size in [10, 1_000] {
            let list =
                || site.facades.guide.list_health_units(Criteria::new().page_size(size).cursor(""));
            let (whole, statements) = record_statements(list()).await;
            let whole = whole.unwrap().items;
            let offered = whole.iter().flat_map(|unit| unit.specialties.get().unwrap());
            assert_eq!(offered.filter(|link| link.get().is_ok()).count(), 2 * size as usize);
            assert_eq!(statements.len(), 3, "{engine:?} {statements:?}");

            let (bare, statements) =
                record_statements(flow::with(LoadLevel::SHALLOW, list())).await;
            assert_eq!((bare.unwrap().items.len(), statements.len()), (size as usize, 1));
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn of_32_edits_of_one_complaint_on_two_servers_exactly_one_wins() {
    for &engine in Engine::DURABLE {
        let site = Deployment::start(engine, Reach::Local).await;
        let other = Server::start(["--database", &site.database.location]);
        let (urls, token) = ([&site.url, &other.url], site.employee("clerk", false).await);
        let filed =
            call("POST", format!("{}/api/complaints", other.url)).json(&draft_json("First"));
        let id = filed.send().await.json()["id"].clone();

        let edits = (0..32).map(|at| {
            let edit = call("PATCH", format!("{}/api/complaints/{id}", urls[at % 2])).token(&token);
            edit.json(&json!({"version": 1, "description": format!("Edit {at}")})).send()
        });
        let answers = JoinSet::from_iter(edits).join_all().await;
        let (won, lost): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status == 200);
        assert_eq!(Vec::from_iter(lost.iter().map(|answer| answer.status)), [409; 31]);
        for url in urls {
            let read = call("GET", format!("{url}/api/complaints/{id}")).token(&token);
            let stored = read.send().await.json();
            assert_eq!(stored["description"], won[0].json()["description"]);
            assert_eq!(stored["history"].as_array().unwrap().len(), 2, "the filing and one edit");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_server_sees_the_others_changes_to_the_cached_guide() {
    for &engine in Engine::DURABLE {
        let site = Deployment::start(engine, Reach::Local).await;
        let other = Server::start(["--database", &site.database.location]);
        let token = site.employee("clerk", false).await;
        let urls = [&site.url, &other.url].map(|url| format!("{url}/api/specialties"));
        for known in 0..4 {
            let (reader, writer) = (&urls[known % 2], &urls[1 - known % 2]);
            let listed = async || call("GET", reader).send().await.json()["totalItems"].clone();
            assert_eq!(listed().await, known);
            let new = json!({"name": format!("Specialty {known}")});
            assert_eq!(call("POST", writer).token(&token).json(&new).send().await.status, 201);
            let start = Instant::now();
            while listed().await == known {
                // Well within the cache's time limit, which would hide a lost notification.
                assert!(start.elapsed() < Duration::from_secs(40), "{engine:?} stays stale");
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        }
    }
}
