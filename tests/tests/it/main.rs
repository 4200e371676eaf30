//! The suites that span the workspace, in one binary.

mod access;
mod allocations;
mod baseline;
mod behaviour;
mod commands;
#[cfg(target_os = "linux")]
mod faults;
mod parsers;
mod remote_sync;
mod rest;
mod storage;
mod web_tier;
mod commands;
mod drafts;
mod storage;
mod walls;
mod pages;
mod forms;
mod validation;
