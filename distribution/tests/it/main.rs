//! Tests of the transports through their public API.

#[cfg(feature = "rest")]
mod web;
