//! Criteria, transactions, state sync and the cache, through the public API and on every store.
//!
//! With the `postgres` feature, run under `.ci/postgres`.

mod atomicity;
mod backup;
mod cache;
mod cancellation;
mod closing;
mod conformance;
mod fixture;
mod groups;
mod hooks;
mod idempotency;
mod isolation;
mod limits;
mod loading;
mod opening;
#[cfg(feature = "postgres")]
mod outages;
mod propagation;
mod raw_sql;
mod readiness;
#[cfg(feature = "postgres")]
mod schema_changes;
mod sqlite_log;
mod state_sync;
