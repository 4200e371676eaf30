//! HTTP routes as join points.
//!
//! A [`Routes`] table takes one [`Weave`](tower_aspects::Weave) and becomes an axum `Router`; a
//! [`RouteLayer`] puts a weave on one route of a router that already exists. A response with a
//! status of 400 or more counts as a failure, so a transaction around it rolls back. An
//! [`HttpLayer`] makes an aspect of any tower-http layer.
//!
//! ```
//! use tower_aspects::{Weave, pointcut::all};
//! use tower_aspects_distribution::http::{ProblemDocuments, RequestFlow, Routes};
//!
//! let weave = Weave::new().with(all(), ProblemDocuments).with(all(), RequestFlow::new());
//! let router: axum::Router =
//!     Routes::new().get("/hello", async || "Hello").not_found("/").weave(&weave)?;
//! # Ok::<(), tower_aspects::WeaveError>(())
//! ```

mod abridge;
mod criteria;
mod errors;
mod http_layer;
pub(crate) mod problem;
pub(crate) mod proxies;
mod read_body;
mod request_flow;
mod route_layer;
pub(crate) mod routes;
mod target;

pub use criteria::{CriteriaOptions, CriteriaQuery};
pub use errors::{ErrorPages, ProblemDocuments};
pub use http_layer::HttpLayer;
pub use problem::Problem;
pub use proxies::{InvalidNetwork, Network, TrustedProxies};
pub use read_body::ReadBody;
pub use request_flow::RequestFlow;
pub use route_layer::{RouteLayer, RouteService};
pub use routes::Routes;
pub use target::{Failed, Http};
