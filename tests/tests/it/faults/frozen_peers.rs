//! A server, or its PostgreSQL, stops without closing its connections.

use std::time::Duration;

use diesel::connection::SimpleConnection;
use diesel::{Connection, PgConnection};
use futures_util::future::join_all;
use health_watcher::contract::contract;
use health_watcher_business::{Citizens, CitizensFacade};
use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::Server;
use tests::samples::{draft, draft_json};
use tower_aspects_distribution::grpc::Client;

use super::cluster::Cluster;
use super::rig::{eventually, signal, status};

#[tokio::test(flavor = "multi_thread")]
async fn the_database_ends_the_transaction_of_a_frozen_server() {
    let database = Database::new(Engine::Postgres);
    let server = Server::start(["--database", &database.location]);
    let client = Client::builder(&contract().unwrap()).time_limit(Duration::from_secs(4));
    let citizens = client.connect([&server.url]).unwrap().handle::<CitizensFacade>().unwrap();
    let has = |condition: &str| {
        let sessions =
            "SELECT state AS text FROM pg_stat_activity WHERE datname = current_database()";
        !database.texts(&format!("{sessions} AND {condition}")).is_empty()
    };

    // The lock keeps the filing inside its transaction until the server is frozen.
    let mut holder = PgConnection::establish(&database.location).unwrap();
    holder.batch_execute("BEGIN; LOCK TABLE complaints IN SHARE MODE").unwrap();
    tokio::spawn(async move { citizens.file_complaint(draft("Rats")).await });
    eventually("the filing waits", async || has("wait_event_type = 'Lock'")).await;
    signal(&server, "STOP");
    holder.batch_execute("COMMIT").unwrap();
    eventually("it holds its locks", async || has("state = 'idle in transaction'")).await;

    database.execute("BEGIN; SET lock_timeout = '100s'; LOCK TABLE complaints; COMMIT");
    signal(&server, "CONT");
    let file = call("POST", format!("{}/api/complaints", server.url)).json(&draft_json("Mice"));
    assert_eq!(file.send().await.status, 201);
    assert_eq!(database.texts("SELECT description AS text FROM complaints"), ["Mice"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_whose_database_is_frozen_is_not_ready_and_still_exits() {
    let cluster = Cluster::create();
    let mut server = Server::start(["--database", &cluster.url()]);
    let url = format!("{}/api/complaints", server.url);
    let file = || call("POST", &url).json(&draft_json("Rats")).send();
    assert_eq!(file().await.status, 201);

    cluster.control("--freeze");
    assert_eq!([status(&server, "/readyz").await, status(&server, "/healthz").await], [503, 200]);
    cluster.control("--thaw");
    eventually("it is ready", async || status(&server, "/readyz").await == 200).await;

    cluster.control("--freeze");
    let filings = join_all([file(), file(), file()]);
    assert!(tokio::time::timeout(Duration::from_secs(1), filings).await.is_err());
    signal(&server, "TERM");
    eventually("it exits", async || server.child.try_wait().unwrap().is_some()).await;
    assert!(server.child.wait().unwrap().success());
    assert!(server.log().contains("closing without the calls"), "{}", server.log());
}
