mod contracts;
mod errors;
mod evolution;
mod failover;
mod flow;
mod lab;
mod large_requests;
mod listener;
mod merging;
mod network;
mod round_trip;
mod server;
mod slow_readers;
mod streams;
#[cfg(feature = "tls")]
mod tls;
mod unreadable;
