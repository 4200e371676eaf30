//! Our client against Python's grpcio.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use health_watcher::contract::contract;
use health_watcher_business::{Staff, StaffFacade};
use tower_aspects_distribution::grpc::Client;

/// This takes the real 20 seconds, and next to no work.
#[tokio::test]
#[ignore = "needs grpcio, which `.ci/python --install` installs"]
async fn a_slow_call_to_a_default_grpcio_server_completes_once() {
    let mut python =
        Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../target/python/bin/python"));
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/python/slow_server.py"));
    let mut server = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines().map(Result::unwrap);
    let url = format!("http://127.0.0.1:{}", lines.next().unwrap());

    let client = Client::builder(&contract().unwrap()).time_limit(Duration::from_secs(120));
    let staff = client.connect([url]).unwrap().handle::<StaffFacade>().unwrap();
    let (query, command) = tokio::join!(staff.list_attendants(), staff.sign_out());
    server.wait().unwrap();
    assert!(query.is_ok() && command.is_ok(), "{query:?} {command:?}");
    let mut started: Vec<_> = lines.collect();
    started.sort();
    assert_eq!(started, ["ListAttendants", "SignOut"]);
}
