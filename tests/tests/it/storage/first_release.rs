//! The SQL files beside this one are dumps of databases that release 0.1.0 wrote, and the JSON files
//! have what it was sent and what it answered. The script `record` made them. They never change.

use serde_json::{Value, json};
use tests::database::{Database, Engine};
use tests::http::call;
use tests::process::{Server, program};
use tower_aspects::flow::Token;

use super::open;
use super::schema::{columns, indexes, unused_columns};

pub fn restored(engine: Engine) -> Database {
    let database = Database::new(engine);
    database.execute(match database.is_postgres() {
        true => include_str!("first_release.postgres.sql"),
        false => include_str!("first_release.sqlite.sql"),
    });
    database
}

/// Today's program on the first release's database.
struct Upgraded {
    server: Server,
    database: Database,
    recorded: Value,
}

impl Upgraded {
    fn start(engine: Engine) -> Self {
        let database = restored(engine);
        // As if the upgrade came before they expire: this is the year 3000.
        for table in ["sessions", "receipts"] {
            database.execute(&format!("UPDATE {table} SET expires_at = 32503680000000000"));
        }
        let recorded = serde_json::from_str(match database.is_postgres() {
            true => include_str!("first_release.postgres.json"),
            false => include_str!("first_release.sqlite.json"),
        });
        let server = Server::start(["--database", &database.location]);
        Self { server, database, recorded: recorded.unwrap() }
    }

    fn text(&self, name: &str) -> &str {
        self.recorded[name].as_str().unwrap()
    }

    fn url(&self, path: &str) -> String {
        format!("{}{path}", self.server.url)
    }

    fn token(&self) -> Token {
        Token(self.text("token").into())
    }
}

/// Leaves out the fields that later releases have added.
fn as_known_to(old: &Value, new: &Value) -> Value {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            let kept =
                |(name, old): (&String, _)| Some((name.clone(), as_known_to(old, new.get(name)?)));
            old.iter().filter_map(kept).collect()
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).map(|(old, new)| as_known_to(old, new)).collect()
        }
        _ => new.clone(),
    }
}

#[test]
fn the_dumps_have_a_value_in_every_column_of_every_table() {
    for &engine in Engine::DURABLE {
        let database = restored(engine);
        assert!(!columns(&database).is_empty(), "{engine:?}");
        assert_eq!(unused_columns(&database), [], "{engine:?}");
    }
}

#[tokio::test]
async fn every_record_reads_as_it_did_in_the_first_release() {
    for &engine in Engine::DURABLE {
        let site = Upgraded::start(engine);
        let answers = site.recorded["answers"].as_object().unwrap();
        assert_eq!(answers.len(), 18);
        for (path, old) in answers {
            let new = call("GET", site.url(path)).token(&site.token()).send().await.json();
            assert_eq!(&as_known_to(old, &new), old, "{engine:?} {path}");
        }
    }
}

#[tokio::test]
async fn its_passwords_idempotency_keys_and_imported_rows_are_still_recognised() {
    for &engine in Engine::DURABLE {
        let site = Upgraded::start(engine);
        let credentials = json!({"login": "admin", "password": site.text("password")});
        let signed_in = call("POST", site.url("/api/tokens")).json(&credentials).send().await;
        assert_eq!(signed_in.status, 201, "{engine:?} {signed_in:?}");

        let again = call("POST", site.url("/api/complaints")).json(&site.recorded["draft"]);
        let again = again.header("idempotency-key", site.text("key")).send().await.json();
        let first = &site.recorded["filed"];
        // Once a draft has more fields, it counts as other values. It is never filed twice.
        let refused = again["violations"][0]["facet"] == "idempotency";
        assert!(refused || &as_known_to(first, &again) == first, "{engine:?} {again}");

        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, site.text("csv")).unwrap();
        let mut import = program(["import", "--json", "--database", &site.database.location]);
        let printed = import.arg(file.path()).output().unwrap().stdout;
        let counts: Value = serde_json::from_slice(&printed).unwrap();
        assert_eq!([&counts["imported"], &counts["duplicates"]], [0, 2], "{engine:?}");
    }
}

#[tokio::test]
async fn its_complaints_can_be_closed_and_new_records_get_ids_that_it_never_gave() {
    for &engine in Engine::DURABLE {
        let site = Upgraded::start(engine);
        let post = async |path, body| {
            let answer = call("POST", site.url(path)).token(&site.token()).json(body).send().await;
            assert!(answer.status < 300, "{engine:?} {answer:?}");
            answer
        };
        let (opinion, specialty) = (json!({"opinion": "Gone."}), json!({"name": "Surgery"}));
        post("/api/complaints/2/close", &opinion).await;
        assert_eq!(post("/api/complaints", &site.recorded["draft"]).await.json()["id"], 6);
        // The third was removed.
        assert_eq!(post("/api/specialties", &specialty).await.json()["id"], 4);
    }
}

/// Fails if a released migration is edited instead of followed by a new one.
#[tokio::test]
async fn it_is_migrated_to_the_schema_of_a_new_database() {
    for &engine in Engine::DURABLE {
        let (old, new) = (restored(engine), Database::new(engine));
        for database in [&old, &new] {
            open(database).await.close().await;
        }
        assert_eq!(columns(&old), columns(&new), "{engine:?}");
        assert_eq!(indexes(&old), indexes(&new), "{engine:?}");
    }
}
