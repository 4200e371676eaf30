//! The real program under faults: killed, cut off from its store, and pushed past its limits.

#[cfg(feature = "postgres")]
mod cluster;
mod costly_callers;
mod crashes;
mod files;
mod foreign_server;
#[cfg(feature = "postgres")]
mod frozen_peers;
mod hang_ups;
mod large_forms;
mod large_requests;
mod limits;
mod load;
mod operation;
#[cfg(feature = "postgres")]
mod pooler;
#[cfg(feature = "postgres")]
mod postgres;
mod proxies;
mod raw_grpc;
mod rig;
mod slow_readers;
#[cfg(feature = "postgres")]
mod standbys;
mod web_tier;
