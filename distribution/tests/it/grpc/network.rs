//! Servers on loopback, a relay that misbehaves on request, and a client that knows only bytes.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{oneshot, watch};
use tokio::task::{JoinHandle, JoinSet};
use tonic::Status;
use tonic::transport::Channel;
use tower::ServiceExt;
use tower_aspects_distribution::serve::Listener;

pub struct Running {
    pub url: String,
    pub address: SocketAddr,
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl Running {
    pub async fn start(router: Router) -> Self {
        Self::on(loopback().await, router)
    }

    pub fn on(listener: Listener, router: Router) -> Self {
        let (url, address) = (listener.url(), listener.address());
        let (stop, stopped) = oneshot::channel();
        let task = tokio::spawn(listener.serve(router, async { _ = stopped.await }));
        Self { url, address, stop, task }
    }

    /// Begins a graceful shutdown, and returns what ends with it.
    pub fn stop(self) -> JoinHandle<()> {
        drop(self.stop);
        self.task
    }

    pub async fn channel(&self) -> Channel {
        Channel::from_shared(self.url.clone()).unwrap().connect().await.unwrap()
    }

    /// Calls as a client in another language would.
    pub async fn call(
        &self,
        path: &str,
        headers: &[(&str, &str)],
        message: &[u8],
    ) -> Result<Vec<u8>, Status> {
        let framed = [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat();
        self.send(path, headers, framed).await
    }

    /// As `call`, with the framing left to the caller.
    pub async fn send(
        &self,
        path: &str,
        headers: &[(&str, &str)],
        framed: Vec<u8>,
    ) -> Result<Vec<u8>, Status> {
        let request = http::Request::post(format!("{}/{path}", self.url))
            .header("content-type", "application/grpc");
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let request = request.body(tonic::body::Body::new(Body::from(framed))).unwrap();
        let response = self.channel().await.oneshot(request).await.unwrap();
        if let Some(status) = Status::from_header_map(response.headers()) {
            return Err(status);
        }
        let body = axum::body::to_bytes(Body::new(response.into_body()), usize::MAX).await.unwrap();
        Ok(body[5..].to_vec())
    }
}

pub async fn loopback() -> Listener {
    Listener::bind("127.0.0.1:0").await.unwrap()
}

/// A field that is a message or a text.
pub fn delimited(number: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    prost::encoding::bytes::encode(number, &content.to_vec(), &mut bytes);
    bytes
}

pub fn varint(number: u32, value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    prost::encoding::uint64::encode(number, &value, &mut bytes);
    bytes
}

/// Waits for what must come about by itself. The limit only turns a hang into a failure.
pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), wait).await.expect("it never came about");
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Pass,
    /// Connections stay open, and nothing goes through them.
    Silent,
    /// Requests go through, and replies do not.
    OneWay,
    /// Every connection is closed.
    Cut,
}

pub struct Relay {
    pub url: String,
    mode: watch::Sender<Mode>,
    /// The bytes relayed, both ways.
    pub bytes: Arc<std::sync::atomic::AtomicUsize>,
    _tasks: JoinSet<()>,
}

impl Relay {
    pub async fn to(server: &Running) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (url, target) = (format!("http://{}", listener.local_addr().unwrap()), server.address);
        let (mode, bytes) = (watch::Sender::new(Mode::Pass), Arc::default());
        let (watched, counted) = (mode.subscribe(), Arc::clone(&bytes));
        let mut tasks = JoinSet::new();
        tasks.spawn(async move {
            let mut connections = JoinSet::new();
            loop {
                let (client, _) = listener.accept().await.unwrap();
                let Ok(server) = TcpStream::connect(target).await else { continue };
                let (mode, count) = (watched.clone(), Arc::clone(&counted));
                connections.spawn(async move {
                    let ((from_client, to_client), (from_server, to_server)) = (client.into_split(), server.into_split());
                    let mut cut = mode.clone();
                    tokio::select! {
                        () = pump(from_client, to_server, || *mode.borrow() != Mode::Silent, &count) => {}
                        () = pump(from_server, to_client, || *mode.borrow() == Mode::Pass, &count) => {}
                        _ = cut.wait_for(|mode| *mode == Mode::Cut) => {}
                    }
                });
            }
        });
        Self { url, mode, bytes, _tasks: tasks }
    }

    pub fn set(&self, mode: Mode) {
        self.mode.send_replace(mode);
    }
}

async fn pump(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    passes: impl Fn() -> bool,
    count: &std::sync::atomic::AtomicUsize,
) {
    let mut buffer = vec![0; 16 * 1024];
    while let Ok(read @ 1..) = from.read(&mut buffer).await {
        count.fetch_add(read, std::sync::atomic::Ordering::SeqCst);
        if passes() && to.write_all(&buffer[..read]).await.is_err() {
            return;
        }
    }
}
