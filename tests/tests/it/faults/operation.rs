//! What an operator meets: starts that cannot work, metrics and logs.

use std::io::{BufRead, BufReader};
use std::path::Path;

use serde_json::{Value, json};
use tests::database::{Database, Engine};
use tests::deployment::PASSWORD;
use tests::http::call;
use tests::process::Server;
use tests::samples::draft_json;

use super::load::sign_in;
use super::rig::{Port, refusal_to_serve, status};

#[tokio::test]
async fn a_taken_port_is_named_and_leaves_no_database_behind() {
    let (first, database) =
        (Server::start(["--database", "memory"]), Database::new(Engine::Sqlite));
    let address = first.url.trim_start_matches("http://");
    for option in ["--listen", "--metrics-listen"] {
        let said = refusal_to_serve(&[option, address, "--database", &database.location]);
        assert!(said.contains(address) && said.contains("in use"), "{said}");
    }
    assert!(!Path::new(&database.location).exists());
    assert_eq!(status(&first, "/readyz").await, 200);
}

#[test]
fn a_malformed_url_is_refused_without_its_password() {
    let closed = Port::reserve();
    let place = &closed.address;
    for (option, url, cause) in [
        ("--database", format!("mysql://ana:hunter2@{place}/db"), "postgres://"),
        ("--database", format!("postgres:/ana:hunter2@{place}/db"), "postgres://"),
        ("--database", "host=127.0.0.1 password=hunter2".to_owned(), "postgres://"),
        ("--remote", format!("http://ana:hunter2@{place}"), "password"),
        ("--remote", format!("postgres://ana:hunter2@{place}/db"), "password"),
        ("--remote", format!("postgres://{place}/db?password=hunter2"), "http://"),
        ("--remote", "host=127.0.0.1 password=hunter2".to_owned(), "http://"),
        ("--remote", place.clone(), "http://"),
    ] {
        let said = refusal_to_serve(&["--log", "trace", option, &url]);
        assert!(said.contains(cause) && !said.contains("hunter2"), "{url}: {said}");
    }
}

#[tokio::test]
async fn metrics_count_each_method_and_are_only_on_the_port_that_was_asked_for() {
    let mut server = Server::start(["--database", "memory", "--metrics-listen", "127.0.0.1:0"]);
    let line = BufReader::new(server.child.stdout.as_mut().unwrap()).lines().next();
    let metrics = line.unwrap().unwrap().strip_prefix("metrics on ").unwrap().to_owned();
    for description in ["Rats", "Mice", ""] {
        let file = call("POST", format!("{}/api/complaints", server.url));
        file.json(&draft_json(description)).send().await;
    }
    let text = call("GET", &metrics).send().await.text;
    for series in [
        r#"calls_total{method="Citizens::file_complaint",outcome="ok"} 2"#,
        r#"calls_total{method="Citizens::file_complaint",outcome="invalid"} 1"#,
        r#"call_duration_seconds_count{method="Citizens::file_complaint"} 3"#,
    ] {
        assert!(text.lines().any(|line| line == series), "{series} is not in {text}");
    }
    assert_eq!(status(&server, "/metrics").await, 404);
    assert_eq!(status(&Server::start(["--database", "memory"]), "/metrics").await, 404);
}

#[tokio::test]
async fn a_json_log_is_one_object_a_line_and_holds_no_secret_at_any_level() {
    let log = ["--log-format", "json", "--log", "trace"];
    let mut backend = Server::start(["--database", "memory"].into_iter().chain(log));
    let mut tier = Server::start(["--remote", &backend.url].into_iter().chain(log));
    let token = sign_in(&tier.url).await;
    let post = |path: &str| call("POST", format!("{}{path}", tier.url));
    let forging = draft_json("Rats\n{\"level\":\"FORGED\"}");
    assert_eq!(post("/api/complaints").json(&forging).send().await.status, 201);
    let form = format!("login=admin&password={}", PASSWORD.replace(' ', "+"));
    let page = post("/staff/sign-in").body("application/x-www-form-urlencoded", form);
    assert_eq!(page.send().await.status, 303);
    let change = json!({"currentPassword": PASSWORD, "newPassword": "hunter2 hunter2 hunter2"});
    assert!(post("/api/me/password").token(&token).json(&change).send().await.status < 300);

    assert!(backend.terminate().success());
    let away = call("GET", format!("{}/api/diseases", tier.url)).send().await.json();
    assert!(tier.terminate().success());
    let log = backend.log() + &tier.log();
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(events.iter().all(|event| event["timestamp"].is_string()));
    let incident = events.iter().find(|event| event["incident"] == away["incident"]).unwrap();
    assert_eq!(incident["level"], "ERROR");
    assert!(log.contains("Staff::sign_in"));
    for secret in [PASSWORD, &PASSWORD.replace(' ', "+"), "hunter2", token.0.expose(), "$argon2"] {
        assert_eq!(log.lines().find(|line| line.contains(secret)), None);
    }
}
