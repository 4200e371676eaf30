//! A database of the first release, with rows that today's rules would refuse.

use serde_json::{Value, json};
use tests::database::{Database, Engine};
use tests::deployment::PASSWORD;
use tests::http::{Answer, call};
use tests::process::{Server, program};

use super::first_release::restored;

const OLD_ROWS: &str = "
    INSERT INTO specialties (id, version, name)
        VALUES (91, 1, 'Urology'), (92, 1, 'urology'), (93, 1, 'Urology '), (94, 1, ' ');
    INSERT INTO diseases (id, version, name) VALUES (91, 1, 'Mumps'), (92, 1, 'MUMPS');
    INSERT INTO employees (id, version, login, name, admin, active) VALUES (91, 1, 'x', ' ', FALSE, TRUE);
    UPDATE complaints SET description = '  ', address_street = ' ', details_animal_animal = ' ',
        details_animal_seen_on = '0026-01-01' WHERE id = 2;
    UPDATE sessions SET expires_at = 32503680000000000";

struct Site {
    server: Server,
    database: Database,
    token: String,
}

impl Site {
    fn start(engine: Engine) -> Self {
        let database = restored(engine);
        database.execute(OLD_ROWS);
        let recorded = serde_json::from_str::<Value>(match database.is_postgres() {
            true => include_str!("first_release.postgres.json"),
            false => include_str!("first_release.sqlite.json"),
        });
        let token = recorded.unwrap()["token"].as_str().unwrap().to_owned();
        Self { server: Server::start(["--database", &database.location]), database, token }
    }

    async fn send(&self, method: &str, path: &str, body: Value) -> Answer {
        let request = call(method, format!("{}{path}", self.server.url))
            .header("authorization", &format!("Bearer {}", self.token))
            .header("cookie", &format!("health_watcher_session={}", self.token));
        if body.is_null() { request } else { request.json(&body) }.send().await
    }
}

fn run(database: &Database, arguments: &[&str]) -> String {
    let mut command = program(arguments.iter().copied());
    let output = command.args(["--database", &database.location]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn import(database: &Database, into: &str, text: &str) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let path = file.path().to_str().unwrap();
    serde_json::from_str(&run(database, &["import", path, "--json", "--into", into])).unwrap()
}

#[tokio::test]
async fn twins_and_blank_names_open_show_on_problems_and_can_be_edited_but_not_added() {
    for &engine in Engine::DURABLE {
        let site = Site::start(engine);
        let problems = site.send("GET", "/staff/tables/problems", Value::Null).await.text;
        assert_eq!(problems.matches("Is already taken by #91").count(), 3, "{problems}");
        let naming = |page: &str, message: &str| {
            let link = format!(r#"href="/staff/{page}""#);
            problems
                .split("<li>")
                .filter(|item| item.contains(&link) && item.contains(message))
                .count()
        };
        assert_eq!(naming("tables/specialties/94", "Must not be blank."), 1, "{problems}");
        assert_eq!(naming("complaints/2", "Must not be blank."), 3, "{problems}");
        assert_eq!(naming("complaints/2", "1900"), 1, "{problems}");
        assert_eq!(naming("employees/91", "Must not be blank."), 1, "{problems}");
        assert_eq!(problems.matches("Must not be blank.").count(), 5, "{problems}");

        let edit = json!({"version": 1, "reference": "B26"});
        assert_eq!(site.send("PATCH", "/api/diseases/92", edit).await.status, 200);
        for (path, name) in [("specialties", " UROLOGY"), ("diseases", "mumps")] {
            let twin = site.send("POST", &format!("/api/{path}"), json!({"name": name})).await;
            assert_eq!((twin.status, &twin.json()["violations"][0]["path"]), (409, &json!("name")));
        }

        let file = "name,symptoms\nmumps,Swelling\nMUMPS,SWELLING\nGout,Pain\nGOUT,pain\n";
        let counts = import(&site.database, "diseases", file);
        assert_eq!([&counts["imported"], &counts["duplicates"]], [3, 1]);
        let linked = "SELECT d.name || ' ' || s.name AS text FROM diseases d \
            JOIN disease_symptoms ON disease_id = d.id JOIN symptoms s ON s.id = symptom_id \
            WHERE s.name_key IN ('swelling', 'pain') ORDER BY 1";
        assert_eq!(site.database.texts(linked), ["Gout Pain", "MUMPS Swelling", "Mumps Swelling"]);
    }
}

#[tokio::test]
async fn a_complaint_with_blank_text_and_an_impossible_day_is_edited_closed_and_exported_whole() {
    for &engine in Engine::DURABLE {
        let site = Site::start(engine);
        let before = site.send("GET", "/api/complaints/2", Value::Null).await.json();
        let edit = json!({
            "version": before["version"],
            "address": {"city": "Riverton"},
            "details": {"animal": {"quantity": 3}},
        });
        let edited = site.send("PATCH", "/api/complaints/2", edit).await;
        assert_eq!(edited.status, 200, "{edited:?}");
        let closed =
            site.send("POST", "/api/complaints/2/close", json!({"opinion": "Gone."})).await;
        assert_eq!(closed.status, 200, "{closed:?}");

        let copy = Database::new(engine);
        import(&copy, "complaints", &run(&site.database, &["export", "id=2"]));
        let list: Value =
            serde_json::from_str(&run(&copy, &["complaint", "list", "--json"])).unwrap();
        for field in ["description", "address", "details"] {
            assert_eq!(list["items"][0][field], edited.json()[field]);
        }
        assert_eq!(list["items"][0]["details"]["animal"]["seenOn"], "0026-01-01");
    }
}

#[tokio::test]
async fn new_blank_text_is_refused_in_every_field_that_must_be_filled() {
    let site = Site::start(Engine::Sqlite);
    let employee = |login, name| json!({"login": login, "name": name, "password": PASSWORD});
    let named = ["specialties", "symptoms", "diseases", "health-units"];
    let cases = named.map(|path| (path, json!({"name": "\t"}), "name")).into_iter().chain([
        ("complaints/2/close", json!({"opinion": " "}), "opinion"),
        ("employees", employee("ann", " "), "name"),
        ("employees", employee(" ", "Ann"), "login"),
    ]);
    for (path, body, field) in cases {
        let answer = site.send("POST", &format!("/api/{path}"), body).await;
        assert_eq!((answer.status, &answer.json()["violations"][0]["path"]), (422, &json!(field)));
    }
}
