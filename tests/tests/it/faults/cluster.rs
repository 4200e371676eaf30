//! PostgreSQL and PgBouncer, as processes of one test's own.

use std::net::TcpStream;
use std::process::{Child, Command};
use std::time::Duration;

use tempfile::NamedTempFile;
use tests::database::Database;

use super::rig::Port;

pub const SECRET: &str = "hunter2hunter2";

/// A cluster of this test's own, so that stopping it disturbs no other.
pub struct Cluster(String);

impl Cluster {
    fn script(arguments: &[&str]) -> String {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/postgres");
        let output = Command::new(script).args(arguments).output().unwrap();
        assert!(output.status.success() || std::thread::panicking(), "{output:?}");
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    pub fn create() -> Self {
        Self(Self::script(&["--create"]))
    }

    /// With a password, which the cluster does not ask for.
    pub fn url(&self) -> String {
        let url = std::fs::read_to_string(format!("{}/url", self.0)).unwrap();
        url.trim().replace('@', &format!(":{SECRET}@"))
    }

    pub fn standby(&self) -> Self {
        Self(Self::script(&["--standby", &self.0]))
    }

    /// Changes a setting of the whole cluster.
    pub fn set(&self, name: &str, value: &str) {
        let database = Database::at(self.url());
        database.execute(&format!("ALTER SYSTEM SET {name} = '{value}'"));
        database.execute("SELECT pg_reload_conf()");
        while database.texts(&format!("SELECT current_setting('{name}') AS text")) != [value] {
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn control(&self, step: &str) {
        Self::script(&[step, &self.0]);
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.control("--remove");
    }
}

/// The host and port of a URL, and its database.
pub fn address_and_name(url: &str) -> (&str, &str) {
    url.split_once('@').unwrap().1.split_once('/').unwrap()
}

/// PgBouncer in transaction mode.
pub struct Pooler {
    pub url: String,
    child: Child,
    _held: (Port, NamedTempFile),
}

impl Pooler {
    /// `options` go on the database's line, such as `pool_size=1`.
    pub fn before(url: &str, options: &str) -> Self {
        let (address, name) = address_and_name(url);
        let (port, settings) = (Port::reserve(), NamedTempFile::new().unwrap());
        let number = |address: &str| address.rsplit(':').next().unwrap().to_owned();
        let text = format!(
            "[databases]\n{name} = host=127.0.0.1 port={} user=postgres {options}\n\
             [pgbouncer]\npool_mode = transaction\nlisten_addr = 127.0.0.1\nlisten_port = {}\n\
             unix_socket_dir =\nauth_type = any\nserver_login_retry = 1\n",
            number(address),
            number(&port.address),
        );
        std::fs::write(&settings, text).unwrap();
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/pgbouncer");
        let mut child = Command::new(script).arg("--quiet").arg(settings.path()).spawn().unwrap();
        while TcpStream::connect(&port.address).is_err() {
            assert_eq!(child.try_wait().unwrap(), None, "PgBouncer did not start");
            std::thread::sleep(Duration::from_millis(10));
        }
        let url = format!("postgres://postgres@{}/{name}", port.address);
        Self { url, child, _held: (port, settings) }
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
