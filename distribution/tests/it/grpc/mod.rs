mod contracts;
mod errors;
mod evolution;
mod failover;
mod flow;
mod lab;
mod listener;
mod network;
mod round_trip;
mod server;
#[cfg(feature = "tls")]
mod tls;
mod unreadable;
