//! gRPC, REST, OpenAPI and forms generated from tower-aspects facades.

pub mod http;
