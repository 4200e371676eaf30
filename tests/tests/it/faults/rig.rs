//! Starting, signalling and waiting for servers.

use std::process::{Command, Stdio};
use std::time::Duration;

use tests::deployment::PASSWORD;
use tests::http::call;
use tests::process::{Server, program};
use tokio::net::{TcpSocket, TcpStream};

/// Only turns a hang into a failure.
pub const GENEROUS: Duration = Duration::from_secs(120);

/// How often a test does its fault.
pub fn rounds() -> u32 {
    std::env::var("TEST_ROUNDS").map_or(5, |text| text.parse().expect("TEST_ROUNDS is a number"))
}

/// A loopback port that stays ours while its server is down.
pub struct Port {
    pub address: String,
    pub url: String,
    _held: TcpSocket,
}

impl Port {
    pub fn reserve() -> Self {
        let held = TcpSocket::new_v4().unwrap();
        held.set_reuseaddr(true).unwrap();
        held.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let address = held.local_addr().unwrap().to_string();
        Self { url: format!("http://{address}"), address, _held: held }
    }

    pub fn serve(&self, database: &str) -> Server {
        Server::start(["--database", database, "--listen", &self.address])
    }
}

/// A server that a shell starts after these commands, such as `ulimit -n 200`.
pub fn serve_after(commands: &str, database: &str) -> Server {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!(r#"{commands} && exec "$@""#), "sh"]).stdin(Stdio::null());
    shell.arg(program([]).get_program()).args(["serve", "--database", database]);
    shell.args(["--listen", "127.0.0.1:0", "--rate-limit", "0"]);
    // Thread stacks count against a cap on memory, so their number must not follow the machine.
    shell.env("TOKIO_WORKER_THREADS", "4");
    Server::spawn(shell.env("HEALTH_WATCHER_ADMIN_PASSWORD", PASSWORD))
}

/// All that a `serve` which must not start says.
#[track_caller]
pub fn refusal_to_serve(options: &[&str]) -> String {
    let mut command = program(["serve"].into_iter().chain(options.iter().copied()));
    command.env("HEALTH_WATCHER_LISTEN", "127.0.0.1:0");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    if std::io::Read::read(child.stdout.as_mut().unwrap(), &mut [0]).unwrap() > 0 {
        child.kill().unwrap();
    }
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{options:?}: {}\n{said}", output.status);
    said
}

pub fn signal(server: &Server, name: &str) {
    let kill = format!("kill -{name} {}", server.child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub async fn connect(server: &Server) -> std::io::Result<TcpStream> {
    TcpStream::connect(server.url.trim_start_matches("http://")).await
}

pub async fn status(server: &Server, path: &str) -> u16 {
    call("GET", format!("{}{path}", server.url)).send().await.status
}

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    assert!(tokio::time::timeout(GENEROUS, wait).await.is_ok(), "waited in vain until {what}");
}
