//! A user's shell: a directory, and the variables that say where the records are.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;
use tests::database::{Database, Engine};
use tests::deployment::PASSWORD;
use tests::process::{Server, program};

pub struct Shell {
    pub variables: Vec<(&'static str, String)>,
    pub server: Option<Server>,
    pub directory: TempDir,
    _database: Option<Database>,
}

/// A command that has ended.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Shell {
    /// With no variable set.
    pub fn new() -> Self {
        let directory = TempDir::new().unwrap();
        Self { variables: Vec::new(), server: None, directory, _database: None }
    }

    /// With the token of the administrator of a new server.
    pub fn remote() -> Self {
        let database = Database::new(Engine::Sqlite);
        let server = Server::start(["--database", &*database.location]);
        let variables = vec![("HEALTH_WATCHER_REMOTE", server.url.clone())];
        let mut shell =
            Self { variables, server: Some(server), _database: Some(database), ..Self::new() };
        let token = shell.feed(&["employee", "sign-in", "admin"], PASSWORD).ok();
        shell.variables.push(("HEALTH_WATCHER_TOKEN", token));
        shell
    }

    /// On each kind of database, and through a server.
    pub fn each() -> impl Iterator<Item = Self> {
        let local = Engine::DURABLE.iter().map(|engine| {
            let database = Database::new(*engine);
            let variables = vec![("HEALTH_WATCHER_DATABASE", database.location.clone())];
            Self { variables, _database: Some(database), ..Self::new() }
        });
        local.chain(std::iter::once_with(Self::remote))
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = program(arguments.iter().copied());
        command.current_dir(&self.directory).envs(self.variables.iter().cloned());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Runs a command with this on its standard input.
    pub fn feed(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, input).unwrap();
        Run::of(self.command(arguments).stdin(file.reopen().unwrap()))
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.directory.path().join(name), content).unwrap();
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.directory).unwrap();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }

    pub fn import(&self, file: impl AsRef<[u8]>, options: &[&str]) -> Run {
        self.feed(&[&["import", "-", "--json"], options].concat(), file)
    }

    pub fn file(&self, draft: &Value) -> Value {
        self.feed(&["complaint", "file", "-", "--json"], draft.to_string()).json()
    }

    /// The first page of the complaints that match.
    pub fn list(&self, query: &str) -> Vec<Value> {
        self.run(&["complaint", "list", query, "--json"]).json()["items"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub fn count(&self, query: &str) -> u64 {
        self.run(&["complaint", "list", query, "--json"]).json()["totalItems"].as_u64().unwrap()
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().expect("a signal ended it");
        Self { status, out: text(output.stdout), err: text(output.stderr) }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{self:?}");
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Imported, duplicates, rejected and warnings, from an import whose status agrees with them.
    #[track_caller]
    pub fn counts(&self) -> [u64; 4] {
        assert!(self.status < 2, "{self:?}");
        let counts: Value = serde_json::from_str(&self.out).unwrap();
        assert_eq!(self.status == 1, counts["rejected"] != 0, "{self:?}");
        ["imported", "duplicates", "rejected", "warnings"].map(|key| counts[key].as_u64().unwrap())
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "{words:?} is not in {self:?}");
        self
    }

    #[track_caller]
    pub fn fails(&self, status: i32, words: &str) -> &Self {
        assert_eq!((self.status, &*self.out), (status, ""), "{self:?}");
        self.says(words)
    }
}
