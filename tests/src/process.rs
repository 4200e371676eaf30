//! The program, as a child process.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};

use tempfile::NamedTempFile;

use crate::deployment::PASSWORD;

/// `health-watcher` with these arguments, in UTC and with none of this shell's settings for it.
pub fn program<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Command {
    // Cargo sets this when it runs the tests. Without it, the programs lie above the test binary.
    let path = std::env::var_os("CARGO_BIN_EXE_health-watcher-under-test").map_or_else(
        || {
            std::env::current_exe()
                .unwrap()
                .parent()
                .unwrap()
                .with_file_name("health-watcher-under-test")
        },
        Into::into,
    );
    let mut command = Command::new(path);
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("HEALTH_WATCHER_")) {
        command.env_remove(name);
    }
    command.env_remove("RUST_LOG").env("TZ", "UTC").stdin(Stdio::null()).args(arguments);
    command
}

/// A running server, which is killed when dropped.
pub struct Server {
    /// From its ready line.
    pub url: String,
    /// What it printed before that.
    pub greeting: String,
    /// The process. Its standard output is still open, after the ready line.
    pub child: Child,
    log: NamedTempFile,
}

impl Server {
    /// `serve` with these options on a free port, with no rate limit, and with [`PASSWORD`] for `admin`.
    pub fn start<'a>(options: impl IntoIterator<Item = &'a str>) -> Self {
        let mut command = program(["serve"].into_iter().chain(options));
        command.env("HEALTH_WATCHER_LISTEN", "127.0.0.1:0").env("HEALTH_WATCHER_RATE_LIMIT", "0");
        Self::spawn(command.env("HEALTH_WATCHER_ADMIN_PASSWORD", PASSWORD))
    }

    /// Runs any command that prints the ready line, and waits for that line.
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let errors = File::options().append(true).open(log.path()).unwrap();
        let child = command.stdout(Stdio::piped()).stderr(errors).spawn().unwrap();
        let mut server = Self { url: String::new(), greeting: String::new(), child, log };
        // Byte by byte, so that what follows the ready line stays in the pipe.
        for line in BufReader::with_capacity(1, server.child.stdout.as_mut().unwrap()).lines() {
            let line = line.unwrap();
            if let Some(url) = line.strip_prefix("listening on ") {
                server.url = url.to_owned();
                break;
            }
            server.greeting += &(line + "\n");
        }
        assert!(!server.url.is_empty(), "the server did not start: {}", server.log());
        server
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// Sends SIGKILL, and waits for the end.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    /// Sends SIGTERM, and waits for the end.
    pub fn terminate(&mut self) -> ExitStatus {
        let signal = format!("kill -TERM {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
        self.child.wait().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}
