//! gRPC, REST, OpenAPI and forms generated from tower-aspects facades.

#[cfg(feature = "forms")]
pub mod forms;
#[cfg(feature = "grpc")]
pub mod grpc;
pub mod http;
#[cfg(feature = "rest")]
pub mod rest;
#[cfg(feature = "serve")]
pub mod serve;
