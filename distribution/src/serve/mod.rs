//! Serves an axum router, with any gRPC services merged into it, on one port.
//!
//! ```no_run
//! # async fn run(app: axum::Router, stop: impl Future<Output = ()>) -> std::io::Result<()> {
//! use tower_aspects_distribution::serve::Listener;
//!
//! let listener = Listener::bind("127.0.0.1:8080").await?;
//! println!("listening on {}", listener.url());
//! listener.serve(app, stop).await;
//! # Ok(()) }
//! ```

mod activity;
pub(crate) mod connection;
#[cfg(any(feature = "grpc", feature = "rest"))]
pub(crate) mod decoding;
mod descriptors;
mod linger;
mod listener;
pub(crate) mod memory;
mod refusal;
mod request_body;
mod response_body;
#[cfg(feature = "tls")]
mod tls;

pub use listener::Listener;
