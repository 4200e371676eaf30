//! How a transaction is to begin, and the limits that every store shares.

use std::time::{Duration, Instant};

/// The least isolation that a transaction needs. On SQLite and in memory, whatever writes is
/// serializable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Isolation {
    /// Each statement sees what was committed when it began. The default for read-write calls.
    ///
    /// The cheapest choice for a query of one statement, which is then sent with no `BEGIN`.
    ReadCommitted,
    /// Every statement sees one snapshot. The default for read-only calls.
    RepeatableRead,
    /// As if transactions ran one after another.
    Serializable,
}

/// How long a transaction may take unless its policy says otherwise.
pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// How a transaction begins.
#[derive(Clone, Copy)]
pub(crate) struct TransactionOptions {
    pub writes: bool,
    pub isolation: Isolation,
    pub deadline: Instant,
    /// Whether the deadline comes from the policy or the caller, and not from [`DEFAULT_TIMEOUT`].
    pub custom_deadline: bool,
    /// Whether it was begun from inside another transaction, which waits for it.
    pub inner: bool,
}

#[cfg(feature = "sql")]
impl TransactionOptions {
    /// Whether the connection's own timeouts are enough, so that `BEGIN` need not set any. A
    /// deadline within a second of the default counts as the default, as under a `TimeLimit` of the
    /// same length.
    pub fn has_default_limits(&self) -> bool {
        let left = || self.deadline.saturating_duration_since(Instant::now());
        let is_near = || left().abs_diff(DEFAULT_TIMEOUT).as_secs() == 0;
        !self.inner && (!self.custom_deadline || is_near())
    }
}

/// Workers reserved for inner transactions. Otherwise outer ones could occupy every worker, each
/// waiting for an inner one that can never start.
pub(crate) const INNER_WORKERS: u32 = 4;
