//! Filing and tracking written by hand, with no aspect and no part of the framework.
//!
//! It is what the benchmarks measure Health Watcher against, so it must stay as fast as plain
//! axum, tonic and diesel allow, and must store and answer the same.

mod code;
pub mod draft;
mod error;
pub mod grpc;
mod http;
mod rows;
mod schema;
mod store;
mod validation;

use axum::serve::ListenerExt;
use jiff::Timestamp;
use tokio::net::TcpListener;

use draft::Draft;
pub use error::{Error, Violation};
use store::Store;

/// A complaint was filed.
#[derive(Clone, PartialEq, serde::Serialize, prost::Message)]
pub struct Filed {
    /// The number that staff know it by.
    #[prost(int64, tag = "1")]
    pub id: i64,
    /// What the citizen follows it with.
    #[prost(string, tag = "2")]
    pub code: String,
}

/// What the holder of a tracking code may see.
#[derive(Debug)]
pub struct Progress {
    situation: String,
    opened_at: Timestamp,
    closed_at: Option<Timestamp>,
    opinion: Option<String>,
    description: String,
}

/// The business logic, which both transports call.
#[derive(Clone)]
pub struct Complaints(Store);

impl Complaints {
    /// Opens and migrates a SQLite file or a `postgres://` URL.
    pub fn open(database: &str) -> anyhow::Result<Self> {
        Store::open(database).map(Self)
    }

    /// Files a complaint.
    #[tracing::instrument(name = "call", skip_all, fields(method = "Citizens.file_complaint"))]
    pub async fn file(&self, draft: Draft) -> Result<Filed, Error> {
        validation::check(&draft)?;
        let store = self.0.clone();
        blocking(move || {
            let code = code::random()?;
            Ok(Filed { id: store.insert(&draft, &code, Timestamp::now())?, code })
        })
        .await
    }

    /// Where the complaint with this code stands.
    #[tracing::instrument(name = "call", skip_all, fields(method = "Citizens.track_complaint"))]
    pub async fn track(&self, code: &str) -> Result<Progress, Error> {
        let (store, code) = (self.0.clone(), code::parse(code).ok_or(Error::UnknownCode)?);
        blocking(move || store.progress(&code)).await?.ok_or(Error::UnknownCode)
    }

    /// Serves REST and gRPC on one port.
    pub async fn serve(self, listener: TcpListener) -> std::io::Result<()> {
        let router = http::routes().merge(grpc::routes()).with_state(self);
        axum::serve(listener.tap_io(|stream| drop(stream.set_nodelay(true))), router).await
    }
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> Result<T, Error> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(anyhow::Error::from).flatten().map_err(|cause| {
        tracing::error!(?cause, "the call failed");
        Error::Internal
    })
}
