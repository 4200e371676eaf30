//! Clients that ask for much and do not read it, on a server that dies if it takes more than a GiB.

use futures_util::future::join_all;
use health_watcher::contract::contract;
use health_watcher_business::{Guide, GuideFacade, HealthUnitRecord};
use tests::process::Server;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tower_aspects::flow;
use tower_aspects_distribution::grpc::Client;

use super::limits::{CAP, files_a_complaint};
use super::load::sign_in;
use super::rig::{GENEROUS, eventually, serve_after, status};

const UNITS: &str = "/api/health-units?pageSize=1000";

/// Asks for the units. Returns the connection if they are coming, having read only the status.
async fn ask(server: &Server) -> Result<TcpStream, String> {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(4096).unwrap();
    let address = server.url.trim_start_matches("http://").parse().unwrap();
    let (mut stream, mut start) = (socket.connect(address).await.unwrap(), [0; 12]);
    let request = format!("GET {UNITS} HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n");
    stream.write_all(request.as_bytes()).await.unwrap();
    stream.read_exact(&mut start).await.unwrap();
    if &start == b"HTTP/1.1 200" {
        return Ok(stream);
    }
    let mut refusal = String::from_utf8_lossy(&start).into_owned();
    stream.read_to_string(&mut refusal).await.unwrap();
    Err(refusal)
}

#[tokio::test]
async fn replies_that_nobody_reads_count_toward_the_memory_limit() {
    let server = serve_after(CAP, "memory");
    // A page of 1,000 takes 2 MB.
    let unit = |at| HealthUnitRecord {
        name: format!("{}{at}", "院".repeat(195)),
        kind: Some("院".repeat(200)),
        address: Some("院".repeat(300)),
        ..Default::default()
    };
    let client = Client::builder(&contract().unwrap()).keepalive(GENEROUS).connect([&server.url]);
    let guide = client.unwrap().handle::<GuideFacade>().unwrap();
    let import = guide.import_health_units((0..1000).map(unit).collect());
    flow::with(sign_in(&server.url).await, import).await.unwrap();

    // 1,900 pages would take 4 GB. Once the server refuses, more of them only cost time.
    let (mut unread, mut refused) = (Vec::new(), 0);
    while refused < 10 {
        assert!(unread.len() < 1900, "every reply was kept");
        // Few at a time, or the bulkhead would refuse them first.
        for answer in join_all((0..2).map(|_| ask(&server))).await {
            match answer {
                Ok(stream) => unread.push(stream),
                Err(refusal) if refusal.starts_with("HTTP/1.1 503") => {
                    refused += usize::from(refusal.contains("unread replies"));
                }
                Err(other) => panic!("{other}"),
            }
        }
    }
    assert!(unread.len() >= 50, "{}", unread.len());
    assert!(files_a_complaint(&server).await, "{}", server.log());
    for cheap in ["/healthz", "/readyz", "/report", "/api/health-units/1"] {
        assert_eq!(status(&server, cheap).await, 200, "{cheap}");
    }
    drop(unread);
    eventually("there is room", async || status(&server, UNITS).await == 200).await;
}
