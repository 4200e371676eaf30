//! How a database reports the commits of other processes.

/// Receives what other processes change. The cache is the only one.
pub(crate) trait ChangeSubscriber: Send + Sync {
    /// Something changed, and it is not known what.
    #[cfg(feature = "sqlite")]
    fn unknown_change(&self);

    /// A server committed, and sent this notification with its commit.
    #[cfg(feature = "postgres")]
    fn notified(&self, payload: &str);

    /// Changes go unreported from now until [`connected`](Self::connected).
    #[cfg(feature = "postgres")]
    fn disconnected(&self);

    /// Changes are reported again.
    #[cfg(feature = "postgres")]
    fn connected(&self);
}
