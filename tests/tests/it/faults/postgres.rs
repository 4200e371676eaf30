//! A server whose PostgreSQL crashes, or was never there.

use tests::process::Server;

use super::cluster::{Cluster, SECRET};
use super::load::Load;
use super::rig::{Port, eventually, refusal_to_serve, rounds, status};

#[tokio::test(flavor = "multi_thread")]
async fn postgres_crashing_under_load_gives_503_and_loses_nothing_and_readiness_follows() {
    let cluster = Cluster::create();
    let server = Server::start(["--database", &cluster.url()]);
    // Its readiness is what the server's gRPC health service says.
    let tier = Server::start(["--remote", &server.url]);
    let readiness = async || [status(&server, "/readyz").await, status(&tier, "/readyz").await];
    let mut load = Load::keyed(&server.url).await;
    for _ in 0..rounds() {
        load.run_a_while().await;
        cluster.control("--stop");
        assert_eq!((readiness().await, status(&server, "/healthz").await), ([503; 2], 200));
        cluster.control("--start");
        eventually("both are ready", async || readiness().await == [200; 2]).await;
    }
    let ledger = load.audit().await;
    ledger.assert_failed_only_with(Some(503));
    assert!(server.log().contains("The database is not available"), "{}", server.log());
    assert!(!server.log().contains(SECRET) && !format!("{ledger:?}").contains(SECRET));
}

#[test]
fn a_wrong_url_is_refused_with_the_cause_and_without_its_password() {
    let (closed, live) = (Port::reserve(), std::env::var("TEST_POSTGRES_URL").unwrap());
    let (closed, live) = (&closed.address, live.split(['@', '/']).nth(3).unwrap());
    for (url, cause) in [
        (format!("postgres://postgres:{SECRET}@{closed}/db"), "refused"),
        (format!("postgres://{closed}/db?password={SECRET}"), "refused"),
        (format!("postgres://postgres:{SECRET}@{live}/absent"), "\"absent\" does not exist"),
        (format!("postgres://nobody:{SECRET}@{live}/postgres"), "\"nobody\" does not exist"),
        (format!("postgres://postgres:{SECRET}%zz@{live}/postgres"), "percent-encoded"),
        (format!("postgres://postgres:{SECRET}@{live}/postgres?colour=red"), "unknown parameter"),
    ] {
        let said = refusal_to_serve(&["--log", "trace", "--database", &url]);
        assert!(said.contains(cause) && !said.contains(SECRET), "{url}: {said}");
    }
}
