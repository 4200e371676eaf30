//! Callers who ask for much are limited, and the others are served.

use futures_util::{FutureExt, TryStreamExt};
use health_watcher::export;
use health_watcher_business::{Caller, Citizens, Complaint};
use jiff::tz::TimeZone;
use serde_json::json;
use tests::database::Engine;
use tests::deployment::{Deployment, PASSWORD, Reach};
use tests::http::{Call, call};
use tests::process::Server;
use tests::samples::draft;
use tokio::task::JoinSet;
use tower_aspects::flow::{self, Token};
use tower_aspects::model::Criteria;
use tower_aspects_persistence::record_statements;

fn sign_in(server: &Server, from: &str, password: &str) -> Call {
    let request = call("POST", format!("{}/api/tokens", server.url));
    request.header("x-forwarded-for", from).json(&json!({"login": "admin", "password": password}))
}

#[tokio::test]
async fn criteria_past_the_budget_are_refused_and_ordinary_ones_are_not() {
    let site = Deployment::start(Engine::Memory, Reach::Local).await;
    for (searches, status) in [(10, 200), (49, 400)] {
        let filters = "specialties.name=contains:e&".repeat(searches);
        let address = format!("{}/api/health-units?{filters}sortBy=specialties.name", site.url);
        let answer = call("GET", address).send().await;
        assert_eq!(answer.status, status, "{}", answer.text);
        assert_eq!(answer.text.contains("may cost at most 256"), status == 400);
    }
}

/// The lock makes each list of the guide hold its connection for as long as the test likes.
#[cfg(feature = "postgres")]
#[tokio::test]
async fn filing_and_tracking_go_on_while_more_lists_are_stuck_than_there_are_connections() {
    use diesel::connection::SimpleConnection;

    let site = Deployment::start(Engine::Postgres, Reach::Local).await;
    let mut other: diesel::PgConnection =
        diesel::Connection::establish(&site.database.location).unwrap();
    other.batch_execute("BEGIN; LOCK TABLE health_units").unwrap();
    let list = || call("GET", format!("{}/api/health-units", site.url)).send();
    let stuck = JoinSet::from_iter((0..12).map(|_| list()));
    let waiting = "SELECT query AS text FROM pg_stat_activity \
                   WHERE wait_event_type = 'Lock' AND datname = current_database()";
    super::rig::eventually("lists wait", async || site.database.texts(waiting).len() >= 2).await;
    tokio::time::sleep(std::time::Duration::from_millis(200)).await;

    let filed = site.facades.citizens.file_complaint(draft("Mould.")).await.unwrap();
    site.facades.citizens.track_complaint(filed.code.to_string()).await.unwrap();
    assert_eq!(call("GET", format!("{}/readyz", site.url)).send().await.status, 200);
    assert_eq!(site.database.texts(waiting).len(), 2);
    other.batch_execute("ROLLBACK").unwrap();
    assert!(stuck.join_all().await.iter().all(|answer| answer.status == 200));
}

#[tokio::test]
async fn a_real_sign_in_goes_ahead_of_a_flood_of_guesses_from_many_addresses() {
    let options = ["--database", "memory", "--rate-limit", "30", "--trusted-proxy", "127.0.0.1"];
    let server = Server::start(options);
    let guess = |at: u32| sign_in(&server, &format!("192.0.2.{}", at % 20), "a guess").send();
    let mut guesses = JoinSet::from_iter((0..400).map(guess));
    for _ in 0..20 {
        assert_eq!(guesses.join_next().await.unwrap().unwrap().status, 401);
    }
    assert_eq!(sign_in(&server, "198.51.100.1", PASSWORD).send().await.status, 201);
    while let Some(Some(answered)) = guesses.join_next().now_or_never() {
        assert_eq!(answered.unwrap().status, 401);
    }
    assert!(guesses.len() > 100, "it waited until only {} guesses were left", guesses.len());
}

#[tokio::test]
async fn guessing_the_current_password_is_limited_and_a_short_new_one_does_not_count() {
    let server = Server::start(["--database", "memory", "--rate-limit", "2"]);
    let pass = sign_in(&server, "192.0.2.1", PASSWORD).send().await.json();
    let token = Token(pass["token"].as_str().unwrap().into());
    for (current, new, status) in [
        (PASSWORD, "short", 422),
        (PASSWORD, "short", 422),
        ("a guess", "long enough", 422),
        ("a guess", "long enough", 422),
        ("a guess", "long enough", 429),
        (PASSWORD, "long enough", 429),
    ] {
        let change = call("POST", format!("{}/api/me/password", server.url)).token(&token);
        let answer = change.json(&json!({"currentPassword": current, "newPassword": new}));
        assert_eq!(answer.send().await.status, status, "{current}, {new}");
    }
}

#[tokio::test]
async fn a_download_in_an_order_that_no_index_has_sorts_only_once() {
    for &engine in Engine::DURABLE {
        let site = Deployment::start(engine, Reach::Local).await;
        let streets = ["D", "B", "E", "A", "C", "G", "F"].map(|name| format!("{name} Street"));
        for street in &streets {
            let mut draft = draft("Mould.");
            draft.address.street = street.clone().into();
            site.facades.citizens.file_complaint(draft).await.unwrap();
        }
        let criteria =
            Criteria::<Complaint>::parse("sortBy=-address.street&pageSize=2", &TimeZone::UTC);
        let download = async {
            let pieces = export::complaints(site.facades.staff.clone(), criteria.unwrap()).await;
            pieces.unwrap().try_concat().await.unwrap()
        };
        let (file, statements) = record_statements(flow::with(Caller::Operator, download)).await;
        let file = String::from_utf8(file).unwrap();
        let initials = file.match_indices(" Street").map(|(at, _)| &file[at - 1..at]);
        assert_eq!(String::from_iter(initials), "GFEDCBA");
        let orders = statements.iter().filter_map(|sql| sql.split_once("ORDER BY"));
        assert_eq!(
            orders.filter(|(_, keys)| keys.contains("street")).count(),
            1,
            "{statements:#?}"
        );
    }
}
