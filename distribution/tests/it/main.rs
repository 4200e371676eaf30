//! The transports, tested through their public API and on real sockets.

#[cfg(feature = "grpc")]
mod grpc;
#[cfg(feature = "rest")]
mod web;
