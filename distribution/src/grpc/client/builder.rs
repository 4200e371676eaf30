use std::time::Duration;

use crate::grpc::contract::Contract;

/// The settings of a [`Client`](crate::grpc::Client).
#[derive(Clone, Debug)]
#[must_use]
pub struct ClientBuilder {
    pub(super) contract: Contract,
    pub(super) time_limit: Duration,
    pub(super) keepalive: Duration,
    pub(super) retries: u32,
    pub(super) max_reply_bytes: usize,
    pub(super) compressed: bool,
    pub(super) keyed: bool,
    #[cfg(feature = "tls")]
    pub(super) authority: Option<Vec<u8>>,
}

impl ClientBuilder {
    /// The longest that a call may take with all its retries, unless the flow has a sooner
    /// deadline. The default is 30 seconds.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    /// How long a server may be silent during a call before it is pinged, and how long it then has
    /// to answer the ping, a connection or a health check. The default is 3 seconds.
    pub fn keepalive(mut self, interval: Duration) -> Self {
        self.keepalive = interval;
        self
    }

    /// How often a call is tried again after every server has failed it once. The default is 2.
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }

    /// The largest reply, after decompression. The default is 64 MiB.
    pub fn max_reply_bytes(mut self, limit: usize) -> Self {
        self.max_reply_bytes = limit;
        self
    }

    /// Compresses large messages with gzip, in both directions.
    pub fn compressed(mut self) -> Self {
        self.compressed = true;
        self
    }

    /// Gives an idempotency key to each command that has none, so that it can be retried when its
    /// reply is lost. The server then stores a receipt for each.
    pub fn keyed_commands(mut self) -> Self {
        self.keyed = true;
        self
    }

    /// Trusts only these PEM certificates for `https` servers, and not the system's.
    #[cfg(feature = "tls")]
    pub fn certificate_authority(mut self, certificates: impl Into<Vec<u8>>) -> Self {
        self.authority = Some(certificates.into());
        self
    }
}
