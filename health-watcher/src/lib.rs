//! A public health complaint system.
//!
//! The product is the `health-watcher` program. This library exists for the program's own tests and
//! benchmarks, and carries no promise of compatibility. Start reading at [`wiring`].

pub mod api;
pub mod cli;
pub mod contract;
pub mod demo;
pub mod export;
mod facades;
pub mod import;
pub mod pages;
pub mod server;
pub mod storage;
pub mod wiring;
