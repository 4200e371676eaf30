//! The gRPC server: a service for each facade, with health and reflection.

pub(super) mod builder;
mod dispatch;
mod health;
mod message;
mod service;
