//! The gRPC client: a handle whose calls go to any of several servers.

mod backend;
mod balance;
pub(super) mod builder;
pub(super) mod connect;
pub(super) mod error;
mod remote;
mod transport;
