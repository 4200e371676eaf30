//! What the suites and benchmarks run Health Watcher on.

pub mod baseline;
pub mod database;
pub mod deployment;
pub mod http;
mod manual;
pub mod pass_through;
pub mod process;
pub mod samples;
