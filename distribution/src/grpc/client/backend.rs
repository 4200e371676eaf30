//! One server: its connection and its last known health.

use std::convert::Infallible;
use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use http::Uri;
use http::uri::PathAndQuery;
use parking_lot::Mutex;
use tokio::time::{Instant, sleep, timeout};
use tonic::client::Grpc;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Status};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::builder::ClientBuilder;
use super::error::ClientError;
use crate::grpc::framing::BytesCodec;

const PROBE_INTERVAL: Duration = Duration::from_millis(500);
/// No server has this method, so its gRPC library answers at once, even when every worker is busy.
const HEARTBEAT: &str = "/grpc.health.v1.Health/Heartbeat";

pub(super) struct Backend {
    endpoint: Endpoint,
    /// Made at the first call, since it needs a runtime. It reconnects by itself.
    channel: OnceLock<Channel>,
    timeout: Duration,
    in_flight: AtomicUsize,
    down: AtomicBool,
    next_probe: Mutex<Instant>,
    next_heartbeat: Mutex<Instant>,
}

impl Backend {
    pub fn new(url: &str, settings: &ClientBuilder) -> Result<Arc<Self>, ClientError> {
        let timeout = settings.keepalive;
        let endpoint = Endpoint::from(address(url)?)
            .tcp_nodelay(true)
            .connect_timeout(timeout)
            .http2_keep_alive_interval(timeout)
            .keep_alive_timeout(timeout);
        Ok(Arc::new(Self {
            endpoint: with_tls(endpoint, settings)?,
            channel: OnceLock::new(),
            timeout,
            in_flight: AtomicUsize::new(0),
            down: AtomicBool::new(false),
            next_probe: Mutex::new(Instant::now()),
            next_heartbeat: Mutex::new(Instant::now()),
        }))
    }

    pub fn url(&self) -> &Uri {
        self.endpoint.uri()
    }

    pub fn channel(&self) -> Channel {
        self.channel.get_or_init(|| self.endpoint.connect_lazy()).clone()
    }

    pub fn in_flight(&self) -> usize {
        self.in_flight.load(Relaxed)
    }

    pub fn is_down(&self) -> bool {
        self.down.load(Relaxed)
    }

    pub fn set_down(&self, down: bool) {
        if self.is_down() != down && self.down.swap(down, Relaxed) != down {
            match down {
                true => tracing::warn!(url = %self.url(), "a backend is away"),
                false => tracing::info!(url = %self.url(), "a backend is back"),
            }
        }
    }

    /// Checks the server's health in the background, so that no call waits for the check.
    pub fn probe(self: &Arc<Self>) {
        let (now, mut next) = (Instant::now(), self.next_probe.lock());
        if now < *next {
            return;
        }
        *next = now + self.timeout + PROBE_INTERVAL;
        let this = Arc::clone(self);
        tokio::spawn(async move {
            this.set_down(!this.is_serving().await);
            *this.next_probe.lock() = Instant::now() + PROBE_INTERVAL;
        });
    }

    /// Keeps the server answering something while a call waits.
    ///
    /// Pings find a silent server. But gRPC's C, Go and Java servers drop a client that pings a few
    /// times while they send nothing, and any answer restarts that count.
    pub async fn send_heartbeats(&self) -> Infallible {
        loop {
            sleep(self.timeout).await;
            let (now, mut next) = (Instant::now(), self.next_heartbeat.lock());
            if now < *next {
                continue;
            }
            *next = now + self.timeout;
            let mut grpc = Grpc::new(self.channel());
            tokio::spawn(timeout(self.timeout, async move {
                if grpc.ready().await.is_ok() {
                    let path = PathAndQuery::from_static(HEARTBEAT);
                    let _ = grpc.unary(Request::new(Bytes::new()), path, BytesCodec).await;
                }
            }));
        }
    }

    pub async fn is_serving(&self) -> bool {
        let mut health = HealthClient::new(self.channel());
        match timeout(self.timeout, health.check(HealthCheckRequest::default())).await {
            Ok(Ok(answer)) => answer.get_ref().status() == ServingStatus::Serving,
            // The server answered, though it has no health service.
            Ok(Err(status)) => status.code() == Code::Unimplemented,
            Err(_) => false,
        }
    }
}

/// Counts a call as in flight. Dropping it without `end` means that the caller gave up, and starts
/// a health check in case the server has hung.
pub(super) struct InFlight<'a> {
    backend: &'a Arc<Backend>,
    ended: bool,
}

impl<'a> InFlight<'a> {
    pub fn begin(backend: &'a Arc<Backend>) -> Self {
        backend.in_flight.fetch_add(1, Relaxed);
        Self { backend, ended: false }
    }

    pub fn end(mut self) {
        self.ended = true;
    }
}

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        self.backend.in_flight.fetch_sub(1, Relaxed);
        if !self.ended && tokio::runtime::Handle::try_current().is_ok() {
            self.backend.probe();
        }
    }
}

/// Whether the server is known not to have seen the request.
pub(super) fn is_unsent(status: &Status) -> bool {
    std::iter::successors(status.source(), |&cause| cause.source()).any(|cause| {
        // HTTP/2 guarantees that a refused stream, or one after a GOAWAY's last, was not processed.
        let refused = |error: &h2::Error| {
            error.is_remote()
                && (error.is_go_away() || error.reason() == Some(h2::Reason::REFUSED_STREAM))
        };
        cause.is::<tonic::ConnectError>() || cause.downcast_ref().is_some_and(refused)
    })
}

fn address(url: &str) -> Result<Uri, ClientError> {
    // Do not echo an address that may hold a password.
    if url.contains('@') {
        let message = "a server's address cannot hold a user name or a password";
        return Err(ClientError::Address(message.to_owned()));
    }
    let plain = |uri: &Uri| {
        let host = uri.host().filter(|host| !host.is_empty());
        let port_is_sound = uri.port().is_some() || uri.authority().map(|all| all.as_str()) == host;
        matches!(uri.scheme_str(), Some("http" | "https"))
            && host.is_some()
            && port_is_sound
            && uri.path() == "/"
            && uri.query().is_none()
    };
    url.parse().ok().filter(plain).ok_or_else(|| {
        let shown = if url.contains('=') { "the text".to_owned() } else { format!("{url:?}") };
        ClientError::Address(format!(
            "{shown} is not a server's address, such as http://backend:8080"
        ))
    })
}

fn with_tls(endpoint: Endpoint, _settings: &ClientBuilder) -> Result<Endpoint, ClientError> {
    let url = endpoint.uri().clone();
    if url.scheme_str() != Some("https") {
        return Ok(endpoint);
    }
    #[cfg(feature = "tls")]
    {
        use tonic::transport::{Certificate, ClientTlsConfig};
        let config = ClientTlsConfig::new().timeout(_settings.keepalive);
        let config = match &_settings.authority {
            Some(pem) => config.ca_certificate(Certificate::from_pem(pem)),
            None => config.with_native_roots(),
        };
        endpoint.tls_config(config).map_err(|error| {
            ClientError::Address(format!(
                "TLS to {url} cannot be set up: {:#}",
                anyhow::Error::from(error)
            ))
        })
    }
    #[cfg(not(feature = "tls"))]
    Err(ClientError::Address(format!(
        "{url} needs TLS, and this program was built without the `tls` feature"
    )))
}
