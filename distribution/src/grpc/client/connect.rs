use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use tower::retry::budget::TpsBudget;
use tower_aspects::{Facade, Handle};

use super::backend::Backend;
use super::balance::Balancer;
use super::builder::ClientBuilder;
use super::error::ClientError;
use super::remote::Remote;
use super::transport::Transport;
use crate::grpc::contract::Contract;
use crate::grpc::framing::MAX_REPLY_BYTES;

/// A handle to facade `F` on any of the servers at `urls`, with every setting at its default.
pub fn connect<F: Facade>(
    contract: &Contract,
    urls: impl IntoIterator<Item: AsRef<str>>,
) -> Result<Handle<F>, ClientError> {
    Client::builder(contract).connect(urls)?.handle()
}

/// Connections to servers that all offer the same services. Cheap to clone.
#[derive(Clone)]
pub struct Client(Arc<Transport>);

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

impl ClientBuilder {
    /// The client of the servers at `urls`, such as `http://backend:8080`. Nothing is connected
    /// until the first call, so this needs no runtime and no server.
    pub fn connect(self, urls: impl IntoIterator<Item: AsRef<str>>) -> Result<Client, ClientError> {
        let backends = urls.into_iter().map(|url| Backend::new(url.as_ref(), &self));
        let backends = Balancer::new(backends.collect::<Result<_, _>>()?)?;
        // Over ten seconds: ten retries a second, and one more for every five calls.
        let budget = TpsBudget::new(Duration::from_secs(10), 10, 0.2);
        Ok(Client(Arc::new(Transport { settings: self, backends, budget })))
    }
}
