//! Servers and stores behind PgBouncer in transaction mode.

use std::time::Duration;

use diesel::connection::SimpleConnection;
use diesel::dsl::sql;
use diesel::sql_types::{BigInt, Text};
use diesel::{IntoSql, PgConnection, QueryResult, RunQueryDsl};
use futures_util::future::join_all;
use serde_json::json;
use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::Server;
use tests::samples::draft_json;
use tower_aspects::Fault;
use tower_aspects_persistence::{Store, Transaction};

use super::cluster::{Cluster, Pooler};
use super::load::sign_in;
use super::rig::{GENEROUS, eventually, status};

#[tokio::test(flavor = "multi_thread")]
async fn two_servers_and_eight_callers_get_only_right_answers() {
    let database = Database::new(Engine::Postgres);
    let pooler = Pooler::before(&database.location, "pool_size=3");
    // They start together, so both try to migrate.
    let start = || Server::start(["--database", &pooler.url]);
    let servers = std::thread::scope(|scope| {
        [scope.spawn(start), scope.spawn(start)].map(|server| server.join().unwrap())
    });
    let token = sign_in(&servers[0].url).await;
    let at = |turn: usize, path: &str| format!("{}/api/{path}", servers[turn % 2].url);
    let send = async |request: tests::http::Call| {
        let answer = request.send().await;
        assert!(answer.status < 300, "{answer:?}");
        answer.json()
    };
    let caller = async |caller: usize| {
        for turn in caller..caller + 6 {
            for table in ["symptoms", "specialties"] {
                let name = format!("{table} {caller} {turn}");
                let add = call("POST", at(turn, table)).token(&token).json(&json!({"name": name}));
                let added = send(add).await;
                let row = format!("{table}/{}", added["id"]);
                assert_eq!(send(call("GET", at(turn + 1, &row))).await["name"], name);

                // The other server must not answer from its cache.
                let change = json!({"version": added["version"], "name": format!("new {name}")});
                send(call("PATCH", at(turn, &row)).token(&token).json(&change)).await;
                assert_eq!(send(call("GET", at(turn + 1, &row))).await["name"], change["name"]);
            }
            let description = format!("complaint {caller} {turn}");
            let file = call("POST", at(turn, "complaints")).json(&draft_json(&description));
            let track = format!("track/{}", send(file).await["code"].as_str().unwrap());
            assert_eq!(send(call("GET", at(turn + 1, &track))).await["description"], description);
        }
    };
    join_all((0..8).map(caller)).await;
    assert_eq!(database.texts("SELECT count(*)::text AS text FROM complaints"), ["48"]);
    assert!(servers[0].log().contains("connect to PostgreSQL directly"), "{}", servers[0].log());
}

async fn open(url: &str) -> Store {
    Store::builder().open(url).await.unwrap()
}

async fn query<R: Send + 'static>(
    store: Store,
    work: impl FnOnce(&mut PgConnection) -> QueryResult<R> + Send + 'static,
) -> Result<R, Fault> {
    Transaction::read_only(&store)
        .timeout(GENEROUS * 2)
        .run(async move { store.with_postgres(work) })
        .await
}

fn text(expression: &'static str) -> impl FnOnce(&mut PgConnection) -> QueryResult<String> {
    move |connection| diesel::select(sql::<Text>(expression)).get_result(connection)
}

fn add(connection: &mut PgConnection) -> QueryResult<i64> {
    diesel::select(5.into_sql::<BigInt>() + 3).get_result(connection)
}

fn multiply(connection: &mut PgConnection) -> QueryResult<i64> {
    diesel::select(5.into_sql::<BigInt>() * 3).get_result(connection)
}

const PREPARED: &str = "(SELECT count(*)::text FROM pg_prepared_statements)";

#[tokio::test(flavor = "multi_thread")]
async fn hand_written_queries_run_as_written_and_leave_nothing_in_a_shared_session() {
    let database = Database::new(Engine::Postgres);
    for disguise in ["", "application_name=tower-aspects", "client_encoding=UNICODE"] {
        let pooler = Pooler::before(&database.location, &format!("pool_size=1 {disguise}"));
        let (first, second) = (open(&pooler.url).await, open(&pooler.url).await);
        for _ in 0..2 {
            assert_eq!(query(first.clone(), add).await, Ok(8));
            assert_eq!(query(second.clone(), multiply).await, Ok(15));
        }
        assert_ne!(query(first, text("current_setting('statement_timeout')")).await.unwrap(), "0");
        let left = format!(
            "SELECT concat({PREPARED}, current_setting('statement_timeout'), \
             current_setting('idle_in_transaction_session_timeout')) AS text"
        );
        assert_eq!(Database::at(pooler.url.clone()).texts(&left), ["000"]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_direct_connection_keeps_its_prepared_statements() {
    let database = Database::new(Engine::Postgres);
    for parameters in ["", "?application_name=mine&client_encoding=UTF8"] {
        let url = format!("{}{parameters}", database.location);
        let store = Store::builder().connections(1).open(&url).await.unwrap();
        for _ in 0..2 {
            assert_eq!(query(store.clone(), add).await, Ok(8));
        }
        assert_eq!(query(store, text(PREPARED)).await.unwrap(), "1");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_statement_whose_caller_has_gone_is_cancelled_and_no_other() {
    let database = Database::new(Engine::Postgres);
    let pooler = Pooler::before(&database.location, "pool_size=4");
    let (leaving, staying) = (open(&pooler.url).await, open(&pooler.url).await);
    let sleep = |store: &Store, seconds: f64| {
        query(store.clone(), move |to| to.batch_execute(&format!("SELECT pg_sleep({seconds})")))
    };
    let sleepers = "SELECT query AS text FROM pg_stat_activity WHERE state = 'active' \
                    AND datname = current_database() AND query = 'SELECT pg_sleep(1000)'";
    let leave = async {
        let endless = tokio::spawn(sleep(&leaving, 1000.0));
        eventually("it runs", async || database.texts(sleepers).len() == 1).await;
        endless.abort();
        eventually("it is cancelled", async || database.texts(sleepers).is_empty()).await;
        // These end at about the time of their cancellation, and their sessions pass to others.
        for turn in 0..40 {
            let brief = sleep(&leaving, 0.02 + 0.001 * f64::from(turn));
            let _ = tokio::time::timeout(Duration::from_millis(10), brief).await;
            sleep(&leaving, 0.04).await.unwrap();
        }
    };
    let stay = async || {
        loop {
            sleep(&staying, 0.02).await.unwrap();
        }
    };
    tokio::select! { () = leave => {}, _ = join_all([stay(), stay(), stay()]) => {} }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_is_not_ready_while_the_database_behind_its_pooler_is_away() {
    let cluster = Cluster::create();
    let pooler = Pooler::before(&cluster.url(), "");
    let server = Server::start(["--database", &pooler.url]);
    let is_ready = async || status(&server, "/readyz").await == 200;
    eventually("it is ready", is_ready).await;
    cluster.control("--stop");
    assert_eq!([status(&server, "/readyz").await, status(&server, "/readyz").await], [503; 2]);
    cluster.control("--start");
    eventually("it is ready again", is_ready).await;
    let file = call("POST", format!("{}/api/complaints", server.url)).json(&draft_json("Rats"));
    assert_eq!(file.send().await.status, 201);
}
