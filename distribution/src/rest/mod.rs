//! REST routes bound to facade methods, a line each, with their OpenAPI document.
//!
//! See [`Api`].

mod api;
mod arguments;
mod binding;
mod body;
mod endpoint;
mod openapi;

pub use api::{Api, BindError};
pub use body::Json;
