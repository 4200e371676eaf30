//! The clients. They share the machine with the server, so they send ready-made bytes and read no
//! more of an answer than shows that it is a success.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use axum::http::{Request, Uri};
use bytes::Bytes;
use h2::client::SendRequest;
use health_watcher_business::{Citizens, CitizensFacade};
use prost::Message;
use tests::baseline::grpc::{FILE, FileComplaintRequest, TRACK, TrackComplaintRequest};
use tests::baseline::{self, Complaints};
use tests::samples::draft_json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tower_aspects::Handle;

use crate::measure::Caller;

pub const DESCRIPTION: &str =
    "Two of us were ill the night after we ate there. The egg salad had been left on the counter.";
const CALLERS_PER_CONNECTION: usize = 16;

impl Caller for (Handle<CitizensFacade>, health_watcher_business::Draft) {
    async fn call(&mut self) -> Result<()> {
        Ok(self.0.file_complaint(self.1.clone()).await.map(drop)?)
    }
}

impl Caller for (Complaints, baseline::draft::Draft) {
    async fn call(&mut self) -> Result<()> {
        Ok(self.0.file(self.1.clone()).await.map(drop)?)
    }
}

pub fn baseline_draft() -> Result<baseline::draft::Draft> {
    Ok(serde_json::from_value(draft_json(DESCRIPTION))?)
}

/// What callers ask for.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    File,
    /// Tracks these codes at random.
    Track(&'a [String]),
}

fn any(requests: &[Bytes]) -> &Bytes {
    &requests[fastrand::usize(..requests.len())]
}

async fn connect(url: &str) -> Result<TcpStream> {
    let stream = TcpStream::connect(url.trim_start_matches("http://")).await?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

/// HTTP/1.1, on a connection of its own.
pub struct Http {
    stream: TcpStream,
    requests: Arc<[Bytes]>,
    answer: Vec<u8>,
}

impl Http {
    pub async fn callers(url: &str, work: Work<'_>, count: usize) -> Result<Vec<Self>> {
        const VERSION: &str = "HTTP/1.1\r\nhost: localhost";
        let requests: Arc<[Bytes]> = match work {
            Work::File => {
                let body = draft_json(DESCRIPTION).to_string();
                let head =
                    format!("content-type: application/json\r\ncontent-length: {}", body.len());
                [format!("POST /api/complaints {VERSION}\r\n{head}\r\n\r\n{body}").into()].into()
            }
            Work::Track(codes) => codes
                .iter()
                .map(|code| format!("GET /api/track/{code} {VERSION}\r\n\r\n").into())
                .collect(),
        };
        let mut callers = Vec::new();
        for _ in 0..count {
            let (stream, answer) = (connect(url).await?, Vec::with_capacity(4096));
            callers.push(Self { stream, requests: requests.clone(), answer });
        }
        Ok(callers)
    }

    fn is_answered(&self) -> Result<bool> {
        let text = str::from_utf8(&self.answer)?;
        let Some((head, body)) = text.split_once("\r\n\r\n") else { return Ok(false) };
        ensure!(head.starts_with("HTTP/1.1 20"), "the server answered {text}");
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        Ok(body.len() >= length.context("the answer has no length")?.parse()?)
    }
}

impl Caller for Http {
    async fn call(&mut self) -> Result<()> {
        self.stream.write_all(any(&self.requests)).await?;
        self.answer.clear();
        while !self.is_answered()? {
            ensure!(self.stream.read_buf(&mut self.answer).await? > 0, "the server hung up");
        }
        Ok(())
    }
}

/// gRPC, on a connection that it shares with other callers.
#[derive(Clone)]
pub struct Grpc {
    connection: SendRequest<Bytes>,
    method: Uri,
    requests: Arc<[Bytes]>,
}

impl Grpc {
    pub async fn callers(url: &str, work: Work<'_>, count: usize) -> Result<Vec<Self>> {
        let (path, requests): (_, Arc<[Bytes]>) = match work {
            Work::File => {
                (FILE, [frame(FileComplaintRequest { draft: Some(baseline_draft()?) })].into())
            }
            Work::Track(codes) => (
                TRACK,
                codes
                    .iter()
                    .map(|code| frame(TrackComplaintRequest { code: code.clone() }))
                    .collect(),
            ),
        };
        let (method, mut callers) = (format!("{url}{path}").parse::<Uri>()?, Vec::new());
        while callers.len() < count {
            let (connection, driver) = h2::client::handshake(connect(url).await?).await?;
            tokio::spawn(driver);
            let caller = Self { connection, method: method.clone(), requests: requests.clone() };
            callers.resize(count.min(callers.len() + CALLERS_PER_CONNECTION), caller);
        }
        Ok(callers)
    }
}

fn frame(message: impl Message) -> Bytes {
    let length = (message.encoded_len() as u32).to_be_bytes();
    [&[0], &length[..], &message.encode_to_vec()].concat().into()
}

impl Caller for Grpc {
    async fn call(&mut self) -> Result<()> {
        std::future::poll_fn(|context| self.connection.poll_ready(context)).await?;
        let head = Request::post(&self.method).header("content-type", "application/grpc");
        let (answer, mut body) =
            self.connection.send_request(head.header("te", "trailers").body(())?, false)?;
        body.send_data(any(&self.requests).clone(), true)?;
        let (head, mut answer) = answer.await?.into_parts();
        while let Some(data) = answer.data().await {
            answer.flow_control().release_capacity(data?.len())?;
        }
        let end = answer.trailers().await?.unwrap_or(head.headers);
        ensure!(
            end.get("grpc-status").is_some_and(|code| code == "0"),
            "the server answered {end:?}"
        );
        Ok(())
    }
}
