//! One server that is killed, stopped or copied while it writes.

use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::{Server, program};
use tests::samples::draft_json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::load::Load;
use super::rig::{Port, connect, eventually, rounds, signal};

#[tokio::test(flavor = "multi_thread")]
async fn kill_9_under_load_loses_doubles_and_tears_nothing() {
    for engine in Engine::DURABLE {
        let (database, port) = (Database::new(*engine), Port::reserve());
        let mut server = port.serve(&database.location);
        let mut load = Load::keyed(&port.url).await;
        for _ in 0..rounds() {
            load.run_a_while().await;
            server.kill();
            server = port.serve(&database.location);
        }
        load.audit().await.assert_failed_only_with(None);
    }
}

#[tokio::test]
async fn sigterm_closes_the_port_and_finishes_the_call_in_flight() {
    let database = Database::new(Engine::Sqlite);
    let port = Port::reserve();
    let mut server = port.serve(&database.location);
    let (_idle, mut client) = (connect(&server).await.unwrap(), connect(&server).await.unwrap());
    let body = draft_json("Sent across a shutdown").to_string();
    let head = format!(
        "POST /api/complaints HTTP/1.1\r\nhost: test\r\nexpect: 100-continue\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    client.write_all(head.as_bytes()).await.unwrap();
    let mut go_on = *b"HTTP/1.1 ??? Continue\r\n\r\n";
    client.read_exact(&mut go_on).await.unwrap();
    assert!(go_on.starts_with(b"HTTP/1.1 100"));

    signal(&server, "TERM");
    eventually("the port is closed", async || connect(&server).await.is_err()).await;
    client.write_all(body.as_bytes()).await.unwrap();
    let mut answer = String::new();
    client.read_to_string(&mut answer).await.unwrap();
    assert!(answer.starts_with("HTTP/1.1 201"), "{answer}");
    assert!(server.child.wait().unwrap().success());
    assert!(!server.log().contains("cut off"), "{}", server.log());

    let filed: serde_json::Value =
        serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap();
    let server = port.serve(&database.location);
    let track = format!("{}/api/track/{}", server.url, filed["code"].as_str().unwrap());
    assert_eq!(call("GET", track).send().await.json()["description"], "Sent across a shutdown");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_under_load_opens_whole_with_all_that_was_acknowledged_before_it() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(["--database", &database.location]);
    let mut load = Load::bare(&server.url).await;
    let mut copies = Vec::new();
    for _ in 0..3 {
        load.run_a_while().await;
        let (promised, copy) = (load.ledger(), Database::new(Engine::Sqlite));
        let backup = program(["backup", &copy.location, "--database", &database.location]).output();
        assert!(backup.as_ref().unwrap().status.success(), "{backup:?}");
        copies.push((promised, copy));
    }
    assert_eq!(load.audit().await.failures, []);
    for (promised, copy) in copies {
        promised.check(&Server::start(["--database", &copy.location]).url).await;
    }
}
