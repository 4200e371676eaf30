//! A server beside a PostgreSQL standby.

use std::time::Duration;

use health_watcher::contract::contract;
use health_watcher::wiring::{Backend, Location, Settings};
use health_watcher_business::{Citizens, CitizensFacade};
use jiff::tz::TimeZone;
use tests::database::Database;
use tests::http::call;
use tests::process::Server;
use tests::samples::{draft, draft_json};
use tower_aspects::flow::{self, Deadline};
use tower_aspects::{Failure, FaultKind};
use tower_aspects_distribution::grpc::Client;

use super::cluster::{Cluster, address_and_name};
use super::rig::{eventually, refusal_to_serve, status};

async fn file(server: &Server) -> u16 {
    let url = format!("{}/api/complaints", server.url);
    call("POST", url).json(&draft_json("Rats")).send().await.status
}

async fn assert_refuses(server: &Server) {
    for _ in 0..2 {
        assert_eq!([file(server).await, status(server, "/readyz").await], [503; 2]);
    }
}

async fn assert_recovers(server: &Server) {
    eventually("it is ready", async || status(server, "/readyz").await == 200).await;
    eventually("it files", async || file(server).await == 201).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_url_of_primary_and_standby_gives_503_without_the_primary_and_then_recovers() {
    let primary = Cluster::create();
    let standby = primary.standby();
    let urls = [primary.url(), standby.url()];
    let [first, second] = urls.each_ref().map(|url| address_and_name(url).0);
    let url = format!("postgres://postgres@{first},{second}/postgres");
    assert!(refusal_to_serve(&["--database", &standby.url()]).contains("read-only"));

    let server = Server::start(["--database", &url]);
    assert_eq!(file(&server).await, 201);
    primary.control("--stop");
    assert_refuses(&server).await;
    primary.control("--start");
    assert_recovers(&server).await;

    primary.control("--stop");
    Database::at(standby.url()).execute("SELECT pg_promote()");
    assert_recovers(&server).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn connections_that_become_read_only_give_503_and_are_discarded() {
    let cluster = Cluster::create();
    let server = Server::start(["--database", &cluster.url()]);
    assert_recovers(&server).await;
    let writers = "SELECT pid::text AS text FROM pg_stat_activity WHERE query = 'COMMIT'";
    let database = Database::at(cluster.url());
    let before = database.texts(writers);
    assert!(!before.is_empty());

    cluster.set("default_transaction_read_only", "on");
    assert_refuses(&server).await;
    let all = "SELECT pid::text AS text FROM pg_stat_activity";
    let are_gone = async || database.texts(all).iter().all(|pid| !before.contains(pid));
    eventually("they are discarded", are_gone).await;
    assert_eq!(status(&server, "/api/symptoms").await, 200);
    cluster.set("default_transaction_read_only", "off");
    assert_recovers(&server).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_commit_that_waits_for_a_synchronous_standby_has_an_unknown_outcome() {
    let cluster = Cluster::create();
    let server = Server::start(["--database", &cluster.url()]);
    let settings = Settings { zone: TimeZone::UTC, rate_limit: 0 };
    let backend = Backend::open(&Location::Database(cluster.url()), &settings).await.unwrap();
    let client = Client::builder(&contract().unwrap()).connect([&server.url]).unwrap();
    let (local, remote) = (&backend.facades.citizens, client.handle::<CitizensFacade>().unwrap());
    local.file_complaint(draft("Before")).await.unwrap();
    remote.file_complaint(draft("Before")).await.unwrap();

    cluster.set("synchronous_standby_names", "absent");
    // The checkpointer is the process that puts this setting into effect.
    Database::at(cluster.url()).execute("CHECKPOINT");
    let filings = async {
        tokio::join!(local.file_complaint(draft("Here")), remote.file_complaint(draft("There")))
    };
    let (here, there) = flow::with(Deadline::within(Duration::from_secs(4)), filings).await;
    assert_eq!(
        [here, there].map(|filed| filed.unwrap_err().kind()),
        [FaultKind::OutcomeUnknown; 2]
    );
    eventually("it is not ready", async || status(&server, "/readyz").await == 503).await;

    cluster.set("synchronous_standby_names", "");
    let (database, stored) = (Database::at(cluster.url()), "SELECT code AS text FROM complaints");
    eventually("both are stored", async || database.texts(stored).len() == 4).await;
    assert_recovers(&server).await;
}
