//! The real program behind nginx, configured with the blocks that the manual prints.

use std::fs;
use std::io::ErrorKind;
use std::process::{Child, Command};

use health_watcher::contract::contract;
use health_watcher_business::{Guide, GuideFacade, HealthUnitRecord, Staff, StaffFacade};
use tempfile::TempDir;
use tests::database::{Database, Engine};
use tests::deployment::PASSWORD;
use tests::http::call;
use tests::process::{Server, program};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tonic_types::StatusExt;
use tower_aspects::flow::{self, Peer};
use tower_aspects::{Failure, FaultKind};
use tower_aspects_distribution::grpc::Client;

use super::load::sign_in;
use super::raw_grpc::{delimited, gzipped, refusal};
use super::rig::{GENEROUS, Port, eventually};

fn manuals_blocks() -> String {
    let blocks = include_str!("../../../../docs/operating.md").split("```nginx\n").skip(1);
    blocks.map(|rest| rest.split_once("```").unwrap().0).collect()
}

struct Nginx {
    /// Without TLS, nginx cannot offer both versions of HTTP on one port.
    http1: Port,
    http2: Port,
    child: Child,
    _prefix: TempDir,
}

impl Nginx {
    async fn before(server: &Server, blocks: &str) -> Self {
        let (prefix, http1, http2) = (TempDir::new().unwrap(), Port::reserve(), Port::reserve());
        let blocks = blocks.replace("127.0.0.1:8080", server.url.trim_start_matches("http://"));
        let paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let paths = paths.map(|name| format!("{name}_temp_path {name};")).concat();
        // With so little room to buffer, a download cannot get ahead of its reader.
        let configuration = format!(
            "daemon off; master_process off; pid nginx.pid; error_log stderr crit; events {{}}
            http {{
                access_log off; {paths} proxy_max_temp_file_size 0;
                server {{ listen {} sndbuf=16k; listen {} http2; {blocks} }}
            }}",
            http1.address, http2.address
        );
        fs::write(prefix.path().join("nginx.conf"), configuration).unwrap();
        let mut nginx = Command::new("nginx");
        nginx.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(prefix.path());
        let child = nginx.spawn().expect("nginx is installed");
        let mut nginx = Self { http1, http2, child, _prefix: prefix };
        eventually("nginx listens", async || {
            assert!(nginx.child.try_wait().unwrap().is_none(), "nginx did not start");
            TcpStream::connect(&nginx.http2.address).await.is_ok()
        })
        .await;
        nginx
    }

    fn client(&self) -> Client {
        let client = Client::builder(&contract().unwrap()).keepalive(GENEROUS);
        client.connect([&self.http2.url]).unwrap()
    }
}

impl Drop for Nginx {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Signs in on the pages, asks for the queue as CSV, and reads only the status.
async fn begin_download(url: &str, version: &str) -> TcpStream {
    let form = form_urlencoded::Serializer::new(String::new())
        .extend_pairs([("login", "admin"), ("password", PASSWORD)])
        .finish();
    let sign_in = call("POST", format!("{url}/staff/sign-in")).header("origin", url);
    let answer = sign_in.body("application/x-www-form-urlencoded", form).send().await;
    let cookie = answer.header("set-cookie").unwrap_or_else(|| panic!("{answer:?}"));
    let request = format!(
        "GET /staff/complaints.csv {version}\r\nhost: test\r\nconnection: close\r\ncookie: {}\r\n\r\n",
        cookie.split(';').next().unwrap()
    );
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(32 << 10).unwrap();
    let address = url.trim_start_matches("http://").parse().unwrap();
    let (mut stream, mut start) = (socket.connect(address).await.unwrap(), [0; 12]);
    stream.write_all(request.as_bytes()).await.unwrap();
    stream.read_exact(&mut start).await.unwrap();
    assert_eq!(start, *format!("{version} 200").as_bytes());
    stream
}

async fn has_last_chunk(mut download: TcpStream) -> bool {
    let mut rest = Vec::new();
    download.read_to_end(&mut rest).await.is_ok() && rest.ends_with(b"\r\n0\r\n\r\n")
}

#[tokio::test]
#[ignore = "needs nginx, which .ci/nginx installs"]
async fn a_download_that_the_servers_death_cuts_short_does_not_look_whole() {
    let (database, directory) = (Database::new(Engine::Sqlite), TempDir::new().unwrap());
    let rows = (0..1000).map(|at| format!("2024-03-01,{at} {}\n", "鼠".repeat(3000)));
    let file = directory.path().join("complaints.csv");
    fs::write(&file, "openedAt,description\n".to_owned() + &rows.collect::<String>()).unwrap();
    let import = ["import", "--database", &database.location, file.to_str().unwrap()];
    assert!(program(import).output().unwrap().status.success());

    let mut server = Server::start(["--database", &*database.location]);
    let blocks = manuals_blocks();
    let speaking_http_1_0 = blocks.replace("proxy_http_version 1.1;", "");
    assert_ne!(blocks, speaking_http_1_0);
    let proxies =
        [Nginx::before(&server, &blocks).await, Nginx::before(&server, &speaking_http_1_0).await];
    let mut downloads = Vec::new();
    for nginx in &proxies {
        assert!(has_last_chunk(begin_download(&nginx.http1.url, "HTTP/1.1").await).await);
    }
    for nginx in &proxies {
        downloads.push(begin_download(&nginx.http1.url, "HTTP/1.1").await);
    }
    let mut direct = begin_download(&server.url, "HTTP/1.0").await;

    server.kill();
    for download in downloads {
        assert!(!has_last_chunk(download).await);
    }
    let end = direct.read_to_end(&mut Vec::new()).await;
    assert_eq!(end.unwrap_err().kind(), ErrorKind::ConnectionReset);
}

#[tokio::test]
#[ignore = "needs nginx, which .ci/nginx installs"]
async fn a_client_cannot_escape_the_guessing_limit_by_naming_another_address() {
    let options = ["--database", "memory", "--trusted-proxy", "127.0.0.1", "--rate-limit", "2"];
    let server = Server::start(options);
    let nginx = Nginx::before(&server, &manuals_blocks()).await;
    let staff = nginx.client().handle::<StaffFacade>().unwrap();
    let mut kinds = Vec::new();
    for host in 1..=3 {
        // Our client sends the flow's peer as `x-forwarded-for`.
        let guess = staff.sign_in(format!("user{host}"), "a wrong password".into());
        kinds.push(flow::with(Peer([192, 0, 2, host].into()), guess).await.unwrap_err().kind());
    }
    assert_eq!(
        kinds,
        [FaultKind::Unauthenticated, FaultKind::Unauthenticated, FaultKind::Throttled]
    );

    let guess = call("POST", format!("{}/api/tokens", nginx.http1.url))
        .header("x-forwarded-for", "192.0.2.4")
        .json(&serde_json::json!({"login": "user4", "password": "a wrong password"}));
    assert_eq!(guess.send().await.status, 429);
}

#[tokio::test]
#[ignore = "needs nginx, which .ci/nginx installs"]
async fn violations_arrive_through_grpc_pass_as_they_do_without_it() {
    let server = Server::start(["--database", "memory"]);
    let nginx = Nginx::before(&server, &manuals_blocks()).await;
    let token = sign_in(&server.url).await;
    for count in [20, 100] {
        // Each record's name is not UTF-8.
        let records = gzipped(&delimited(1, &delimited(1, &[0xff])).repeat(count));
        let violations = async |url: &str| {
            let refused = refusal(url, "Guide/ImportDiseases", Some(&token), &records).await;
            let listed = refused.get_details_bad_request().unwrap().field_violations;
            listed.into_iter().map(|each| (each.field, each.description)).collect::<Vec<_>>()
        };
        let proxied = violations(&nginx.http2.url).await;
        assert_eq!(proxied, violations(&server.url).await);
        let counts_the_rest = format!("And {} more.", count + 1 - proxied.len());
        assert!(proxied.len() == count || proxied.last().unwrap().1 == counts_the_rest);
    }
}

#[tokio::test]
#[ignore = "needs nginx, which .ci/nginx installs"]
async fn the_grpc_block_passes_health_checks_and_large_requests() {
    let server = Server::start(["--database", "memory"]);
    let nginx = Nginx::before(&server, &manuals_blocks()).await;
    let client = nginx.client();
    assert!(client.is_ready().await);
    let guide = client.handle::<GuideFacade>().unwrap();
    let record = HealthUnitRecord { name: "x".repeat(3 << 20), ..Default::default() };
    let preview = guide.preview_health_units(vec![record]);
    assert_eq!(flow::with(sign_in(&server.url).await, preview).await.unwrap().len(), 1);
}
