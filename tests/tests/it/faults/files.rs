//! A SQLite file that cannot be used, or cannot grow.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use diesel::connection::SimpleConnection;
use diesel::{Connection, SqliteConnection};
use tests::database::{Database, Engine};
use tests::http::{Answer, call};
use tests::process::Server;
use tests::samples::draft_json;

use super::load::sign_in;
use super::rig::{refusal_to_serve, serve_after, status};

/// A database that a server has made and closed.
fn used() -> Database {
    let database = Database::new(Engine::Sqlite);
    assert!(Server::start(["--database", &database.location]).terminate().success());
    database
}

async fn file(server: &Server) -> Answer {
    let draft = draft_json(&"Rats. ".repeat(600));
    call("POST", format!("{}/api/complaints", server.url)).json(&draft).send().await
}

#[test]
fn a_file_that_cannot_be_used_is_named_with_the_cause_and_left_as_it_was() {
    let (text, foreign) = (Database::new(Engine::Sqlite), Database::new(Engine::Sqlite));
    fs::write(&text.location, "reference,opened\n".repeat(100)).unwrap();
    let mut other = SqliteConnection::establish(&foreign.location).unwrap();
    other.batch_execute("CREATE TABLE recipes (name TEXT)").unwrap();
    let (damaged, read_only) = (used(), used());
    let mut bytes = fs::read(&damaged.location).unwrap();
    let half = bytes.len() / 2;
    bytes[half..].fill(0xAB);
    fs::write(&damaged.location, bytes).unwrap();
    fs::set_permissions(&read_only.location, fs::Permissions::from_mode(0o400)).unwrap();

    for (Database { location, .. }, cause) in [
        (&text, "database"),
        (&foreign, "another application"),
        (&damaged, "damaged"),
        (&read_only, "read-only"),
    ] {
        let before = fs::read(location).unwrap();
        let said = refusal_to_serve(&["--database", location]);
        assert!(said.contains(location) && said.contains(cause), "{said}");
        assert!(fs::read(location).unwrap() == before, "{said}");
    }
}

#[tokio::test]
async fn while_another_process_holds_the_lock_writes_get_503_and_reads_go_on() {
    let database = Database::new(Engine::Sqlite);
    let server = Server::start(["--database", &database.location]);
    let track = format!("/api/track/{}", file(&server).await.json()["code"].as_str().unwrap());
    let mut other = SqliteConnection::establish(&database.location).unwrap();
    other.batch_execute("PRAGMA busy_timeout = 60000; BEGIN IMMEDIATE").unwrap();
    let (write, read) = tokio::join!(file(&server), status(&server, &track));
    assert!(write.status == 503 && write.text.contains("locked"), "{write:?}");
    assert_eq!(read, 200);
    drop(other);
    assert_eq!(file(&server).await.status, 201);
}

/// A limit on the size of files stands in for a full disk, which only root can arrange.
#[tokio::test]
async fn when_the_file_cannot_grow_writes_get_503_and_all_that_was_acknowledged_stays() {
    let database = used();
    let mut server = serve_after("trap '' XFSZ && ulimit -f 2048", &database.location);
    let mut codes = Vec::new();
    let refusal = loop {
        match file(&server).await {
            filed if filed.status == 201 => codes.push(filed.json()["code"].take()),
            refusal => break refusal,
        }
        assert!(codes.len() < 2000, "the limit does not bite");
    };
    assert_eq!(refusal.status, 503, "{refusal:?}");
    assert!(server.log().contains("disk"), "{}", server.log());
    assert_eq!(status(&server, &format!("/api/track/{}", codes[0].as_str().unwrap())).await, 200);

    server.kill();
    let server = Server::start(["--database", &database.location]);
    let list = call("GET", format!("{}/api/complaints?pageSize=1000", server.url));
    let list = list.token(&sign_in(&server.url).await).send().await.json();
    let stored: Vec<_> = list["items"].as_array().unwrap().iter().map(|one| &one["code"]).collect();
    assert_eq!(stored, codes.iter().collect::<Vec<_>>());
    assert_eq!(file(&server).await.status, 201);
}
