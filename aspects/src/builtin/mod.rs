//! The stock aspects, a module each. None imports another.

pub(crate) mod bulkhead;
pub(crate) mod deliver_twice;
pub(crate) mod handle_errors;
pub(crate) mod idempotent;
pub(crate) mod load;
pub(crate) mod metrics;
pub(crate) mod on_write;
pub(crate) mod sync_remote;
pub(crate) mod sync_state;
pub(crate) mod throttle;
pub(crate) mod time_limit;
pub(crate) mod trace;
pub(crate) mod validate_arguments;
