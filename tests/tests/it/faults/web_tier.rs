//! `serve --remote`, whose backends die, freeze and come back.

use std::time::{Duration, Instant};

use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::Server;
use tests::samples::draft_json;

use super::load::Load;
use super::rig::{Port, eventually, rounds, signal, status};

/// The web tier's 30 seconds, and room for a busy machine.
const DEADLINE: Duration = Duration::from_secs(45);

#[tokio::test(flavor = "multi_thread")]
async fn killing_the_only_backend_under_load_gives_503_and_loses_nothing() {
    let (database, port) = (Database::new(Engine::Sqlite), Port::reserve());
    let mut backend = port.serve(&database.location);
    let tier = Server::start(["--remote", &port.url]);
    let mut load = Load::keyed(&tier.url).await;
    for _ in 0..rounds() {
        load.run_a_while().await;
        let failed = load.ledger().failures.len();
        backend.kill();
        eventually("a request fails", async || load.ledger().failures.len() > failed).await;
        backend = port.serve(&database.location);
    }
    load.audit().await.assert_failed_only_with(Some(503));
}

/// Two backends on one database, and a web tier over them.
struct Pair {
    database: Database,
    ports: [Port; 2],
    backends: [Server; 2],
    tier: Server,
}

impl Pair {
    fn start() -> Self {
        // PostgreSQL, if this build has it.
        let database = Database::new(*Engine::DURABLE.last().unwrap());
        let ports = [Port::reserve(), Port::reserve()];
        let backends = ports.each_ref().map(|port| port.serve(&database.location));
        let tier = Server::start(["--remote", &ports[0].url, "--remote", &ports[1].url]);
        Self { database, ports, backends, tier }
    }

    fn restart(&mut self, at: usize) {
        self.backends[at] = self.ports[at].serve(&self.database.location);
    }

    /// How often the tier has logged this of a backend.
    fn noted(&self, at: usize, event: &str) -> usize {
        let about = |line: &&str| line.contains(event) && line.contains(&self.ports[at].url);
        self.tier.log().lines().filter(about).count()
    }

    async fn assert_unavailable(&self) {
        let (url, start) = (&self.tier.url, Instant::now());
        let (page, list, filing, readiness) = tokio::join!(
            call("GET", format!("{url}/guide/units")).send(),
            call("GET", format!("{url}/api/health-units")).send(),
            call("POST", format!("{url}/api/complaints")).json(&draft_json("Unheard")).send(),
            status(&self.tier, "/readyz"),
        );
        assert!(start.elapsed() < DEADLINE, "{:?}", start.elapsed());
        assert_eq!([page.status, list.status, filing.status, readiness], [503; 4]);
        assert!(page.header("content-type").unwrap().starts_with("text/html"));
        assert_eq!(list.header("content-type"), Some("application/problem+json"));
        assert!(self.tier.log().contains(list.json()["incident"].as_str().unwrap()));
        for answer in [page, list, filing] {
            assert!(!answer.text.contains("127.0.0.1"), "{answer:?}");
        }
        assert_eq!(status(&self.tier, "/healthz").await, 200);
    }

    async fn assert_recovers(&self) {
        for path in ["/readyz", "/guide/units", "/api/health-units"] {
            eventually(path, async || status(&self.tier, path).await == 200).await;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn ending_one_of_two_backends_under_load_fails_no_request_and_doubles_no_command() {
    let mut pair = Pair::start();
    let mut load = Load::bare(&pair.tier.url).await;
    for round in 0..=rounds() as usize {
        let at = round % 2;
        load.run_a_while().await;
        let away = pair.noted(at, "a backend is away");
        match round {
            0 => assert!(pair.backends[at].terminate().success()),
            _ => pair.backends[at].kill(),
        }
        eventually("it is missed", async || pair.noted(at, "a backend is away") > away).await;
        load.run_a_while().await;
        let back = pair.noted(at, "a backend is back");
        pair.restart(at);
        eventually("it is taken back", async || pair.noted(at, "a backend is back") > back).await;
    }
    assert_eq!(load.audit().await.failures, []);
}

#[tokio::test]
async fn with_both_backends_dead_pages_and_rest_answer_503_and_recover_unaided() {
    let mut pair = Pair::start();
    pair.assert_recovers().await;
    pair.backends.iter_mut().for_each(Server::kill);
    pair.assert_unavailable().await;
    pair.restart(1);
    pair.assert_recovers().await;
}

#[tokio::test]
async fn with_both_backends_frozen_pages_and_rest_answer_503_and_recover_unaided() {
    let pair = Pair::start();
    pair.assert_recovers().await;
    pair.backends.iter().for_each(|backend| signal(backend, "STOP"));
    pair.assert_unavailable().await;
    signal(&pair.backends[0], "CONT");
    pair.assert_recovers().await;
}
