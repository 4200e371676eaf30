//! A running Health Watcher, and a client of its API.

use std::path::Path;

use serde_json::{Value, json};
use tests::database::{Database, Engine};
use tests::deployment::{PASSWORD, Reach};
use tests::http::{Answer, Call, call};
use tests::process::{Server, program};

/// Five hours behind UTC in January, so that its days are not those of the machine.
pub const ZONE: &str = "America/New_York";

pub struct Site {
    /// The server that has the store.
    pub backend: Server,
    pub web_tier: Option<Server>,
    /// The administrator's token.
    pub token: String,
    _database: Database,
}

/// Runs `test` on an empty site of each kind. Together they have every store, and both ways to it.
pub async fn on_each_site(test: impl AsyncFn(&Site)) {
    for &engine in Engine::ALL {
        let reach = if engine == Engine::Memory { Reach::Remote } else { Reach::Local };
        test(&Site::start(engine, reach, &[]).await).await;
    }
}

impl Site {
    /// `options` go to the server that the client talks to.
    pub async fn start(engine: Engine, reach: Reach, options: &[&str]) -> Self {
        eprintln!("on {engine:?}, {reach:?}");
        let database = Database::new(engine);
        let front =
            |place: [&str; 2]| Server::start([&place[..], &["--timezone", ZONE], options].concat());
        let (backend, web_tier) = match reach {
            Reach::Local => (front(["--database", &database.location]), None),
            Reach::Remote => {
                let backend = Server::start(["--database", &database.location]);
                let web_tier = front(["--remote", &backend.url]);
                (backend, Some(web_tier))
            }
        };
        let mut site = Self { backend, web_tier, token: String::new(), _database: database };
        site.token = site.sign_in("admin").await;
        site
    }

    /// A request with no token.
    pub fn anyone(&self, method: &str, path: &str) -> Call {
        call(method, format!("{}{path}", self.web_tier.as_ref().unwrap_or(&self.backend).url))
    }

    pub fn bearing(&self, token: &str, method: &str, path: &str) -> Call {
        self.anyone(method, path).header("authorization", &format!("Bearer {token}"))
    }

    pub fn admin(&self, method: &str, path: &str) -> Call {
        self.bearing(&self.token, method, path)
    }

    pub async fn sign_in(&self, login: &str) -> String {
        let credentials = json!({"login": login, "password": PASSWORD});
        let pass = body(201, self.anyone("POST", "/api/tokens").json(&credentials).send().await);
        pass["token"].as_str().unwrap().to_owned()
    }

    /// Adds an employee who is no administrator.
    pub async fn hire(&self, login: &str, name: &str) -> Value {
        let employee = json!({"login": login, "name": name, "password": PASSWORD});
        self.create("/api/employees", employee).await
    }

    pub async fn get(&self, path: &str) -> Value {
        body(200, self.admin("GET", path).send().await)
    }

    pub async fn create(&self, path: &str, record: Value) -> Value {
        body(201, self.admin("POST", path).json(&record).send().await)
    }

    pub async fn patch(&self, path: &str, change: Value) -> Answer {
        self.admin("PATCH", path).json(&change).send().await
    }

    /// Asks for complaints. Only what cannot stand in an address is encoded, so a plus arrives as
    /// a space, as it does from a shell.
    pub async fn ask(&self, query: &str) -> Answer {
        let encode = |byte: u8| match byte {
            b' ' | b'"' | b'#' | b'<' | b'>' | 0x80.. => format!("%{byte:02X}"),
            _ => char::from(byte).to_string(),
        };
        let query: String = query.bytes().map(encode).collect();
        self.admin("GET", &format!("/api/complaints?{query}")).send().await
    }

    pub async fn list(&self, query: &str) -> Value {
        body(200, self.ask(query).await)
    }

    /// Imports a file of complaints whose times are in [`ZONE`].
    pub fn import(&self, file: &Path) {
        let mut import = program(["import", "--remote", &self.backend.url, "--timezone", ZONE]);
        let done = import.arg(file).env("HEALTH_WATCHER_TOKEN", &self.token).output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    }
}

/// The JSON of an answer that must have this status.
#[track_caller]
pub fn body(status: u16, answer: Answer) -> Value {
    assert_eq!(answer.status, status, "{}", answer.text);
    assert_eq!(answer.header("content-type"), Some("application/json"));
    answer.json()
}

/// The RFC 9457 document of an answer that must have this status.
#[track_caller]
pub fn problem(status: u16, answer: Answer) -> Value {
    assert_eq!(answer.status, status, "{}", answer.text);
    assert_eq!(answer.header("content-type"), Some("application/problem+json"));
    let problem = answer.json();
    assert_eq!(problem["status"], status);
    assert!(["type", "title", "detail"].iter().all(|key| problem[key].is_string()), "{problem}");
    problem
}

/// The paths of a 422's violations, in alphabetical order.
#[track_caller]
pub fn violations(answer: Answer) -> Vec<String> {
    let violations = &problem(422, answer)["violations"];
    let is_worded = |text: &String| !text.is_empty();
    assert!(["facet", "message"].iter().all(|key| texts(violations, key).iter().all(is_worded)));
    let mut paths = texts(violations, "path");
    paths.sort();
    paths
}

/// One text of each object in an array.
#[track_caller]
pub fn texts(objects: &Value, key: &str) -> Vec<String> {
    let text = |object: &Value| object[key].as_str().unwrap().to_owned();
    objects.as_array().unwrap().iter().map(text).collect()
}
