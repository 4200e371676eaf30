mod backend;
mod balance;
mod delivery;
mod remote;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use tower::retry::budget::TpsBudget;
use tower_aspects::{Facade, Handle};

use super::framing::MAX_REPLY_BYTES;
use super::{Contract, ContractError};
use balance::Backends;
use remote::Remote;

/// A handle to facade `F` on any of the servers at `urls`, with every setting at its default.
pub fn connect<F: Facade>(
    contract: &Contract,
    urls: impl IntoIterator<Item: AsRef<str>>,
) -> Result<Handle<F>, ClientError> {
    Client::builder(contract).connect(urls)?.handle()
}

/// Why a client cannot be made. That no server answers is not such a reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// A server's address cannot be used, for this reason.
    #[error("{0}")]
    Address(String),
    /// The facade is not in the contract.
    #[error(transparent)]
    Contract(#[from] ContractError),
}

/// Connections to servers that all offer the same services. Cheap to clone.
#[derive(Clone)]
pub struct Client(Arc<Shared>);

struct Shared {
    settings: ClientBuilder,
    backends: Backends,
    budget: TpsBudget,
}

impl Client {
    /// Starts from the default settings.
    pub fn builder(contract: &Contract) -> ClientBuilder {
        ClientBuilder {
            contract: contract.clone(),
            time_limit: Duration::from_secs(30),
            keepalive: Duration::from_secs(3),
            retries: 2,
            max_reply_bytes: MAX_REPLY_BYTES,
            compressed: false,
            keyed: false,
            #[cfg(feature = "tls")]
            authority: None,
        }
    }

    /// The facade on these servers, as the same type as a local one.
    pub fn handle<F: Facade>(&self) -> Result<Handle<F>, ClientError> {
        let service = self.0.settings.contract.service::<F>()?;
        Ok(Handle::new(
            F::join_points(),
            Remote::new(Arc::clone(&self.0), service, F::join_points()),
        ))
    }

    /// Whether the health service of any server says that it is serving.
    pub async fn is_ready(&self) -> bool {
        self.0.backends.any_serving().await
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Client").field(&self.0.settings).finish()
    }
}

/// The settings of a [`Client`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ClientBuilder {
    contract: Contract,
    time_limit: Duration,
    keepalive: Duration,
    retries: u32,
    max_reply_bytes: usize,
    compressed: bool,
    keyed: bool,
    #[cfg(feature = "tls")]
    authority: Option<Vec<u8>>,
}

impl ClientBuilder {
    /// The longest that a call may take with all its retries, unless the flow has a sooner
    /// deadline. The default is 30 seconds.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    /// How long a server may be silent before it is pinged, and how long it then has to answer the
    /// ping, a connection or a health check. The default is 3 seconds.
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

    /// The client of the servers at `urls`, such as `http://backend:8080`. Nothing is connected
    /// until the first call, so this needs no runtime and no server.
    pub fn connect(self, urls: impl IntoIterator<Item: AsRef<str>>) -> Result<Client, ClientError> {
        let backends = urls.into_iter().map(|url| backend::Backend::new(url.as_ref(), &self));
        let backends = Backends::new(backends.collect::<Result<_, _>>()?)?;
        // Over ten seconds: ten retries a second, and one more for every five calls.
        let budget = TpsBudget::new(Duration::from_secs(10), 10, 0.2);
        Ok(Client(Arc::new(Shared { settings: self, backends, budget })))
    }
}
