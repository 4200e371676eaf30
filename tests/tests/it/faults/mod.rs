//! The real program under faults: killed, cut off from its store, and pushed past its limits.

mod costly_callers;
mod crashes;
mod files;
mod limits;
mod load;
mod operation;
#[cfg(feature = "postgres")]
mod postgres;
mod rig;
mod web_tier;
