//! The suites that span the workspace, in one binary.

mod access;
mod allocations;
mod baseline;
mod behaviour;
mod circles;
mod commands;
mod drafts;
#[cfg(target_os = "linux")]
mod faults;
mod forms;
mod idempotency_keys;
mod pages;
mod parsers;
mod releases;
mod remote_sync;
mod rest;
mod storage;
mod validation;
mod walls;
mod web_tier;
