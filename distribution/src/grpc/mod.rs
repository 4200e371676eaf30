//! gRPC generated from facades: a service that any language can call, and a client that is the
//! same handle as the local one.
//!
//! ```
//! use tower_aspects::{Fault, Weave, facade};
//! use tower_aspects_distribution::grpc::{self, Contract, Server};
//! use tower_aspects_distribution::serve::Listener;
//!
//! #[facade]
//! trait Greeter {
//!     #[query]
//!     async fn greet(&self, name: String) -> Result<String, Fault>;
//! }
//! # struct Polite;
//! # impl Greeter for Polite {
//! #     async fn greet(&self, name: String) -> Result<String, Fault> { Ok(format!("Hello, {name}")) }
//! # }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let contract = Contract::builder("greeter.v1").facade::<GreeterFacade>().build()?;
//! let local = Weave::new().around::<GreeterFacade>(Polite)?;
//! let router = Server::new(&contract).serve(&local).into_router()?;
//! let listener = Listener::bind("127.0.0.1:0").await?;
//!
//! let remote = grpc::connect::<GreeterFacade>(&contract, [listener.url()])?;
//! tokio::spawn(listener.serve(router, std::future::pending()));
//! assert_eq!(remote.greet("world".into()).await?, "Hello, world");
//! # Ok(()) }
//! ```

mod client;
mod codec;
mod contract;
mod drift;
mod framing;
mod metadata;
mod protobuf;
mod server;
mod status;

pub use client::builder::ClientBuilder;
pub use client::connect::{Client, connect};
pub use client::error::ClientError;
pub use codec::Codec;
pub use contract::{Contract, ContractBuilder};
pub use drift::Update;
pub use protobuf::error::ContractError;
pub use server::builder::Server;
