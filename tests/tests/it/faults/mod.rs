//! The real program under faults: killed, cut off from its store, and pushed past its limits.

mod costly_callers;
mod crashes;
mod files;
mod foreign_server;
mod large_forms;
mod large_requests;
mod limits;
mod load;
mod operation;
#[cfg(feature = "postgres")]
mod postgres;
mod proxies;
mod raw_grpc;
mod rig;
mod slow_readers;
mod web_tier;
