//! Serves one connection: TLS, HTTP, the idle timeout and graceful shutdown.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::response::{IntoResponse, Response};
use http::header::CONTENT_TYPE;
use http::{Method, StatusCode};
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tower::Service;

use super::activity::{Activity, InFlight};
use super::body::{RequestBody, ResponseBody};
use super::linger::LingeringStream;
use super::memory::MemoryBudget;

const MAX_HEAD_BYTES: u32 = 64 * 1024;
const MAX_STREAMS: u32 = 1024;
const PING_INTERVAL: Duration = Duration::from_secs(20);

/// Tells a response that never ends by itself that the listener is shutting down.
#[derive(Clone, Default)]
pub(crate) struct ShutdownSignal(pub Arc<CancellationToken>);

/// What all of a listener's connections share.
pub(super) struct Connections {
    router: Router,
    http: Builder<TokioExecutor>,
    client_time_limit: Duration,
    memory: Arc<MemoryBudget>,
    closing: ShutdownSignal,
    #[cfg(feature = "tls")]
    tls: Option<tokio_rustls::TlsAcceptor>,
}

impl Connections {
    pub fn new(router: Router, client_time_limit: Duration, max_held_bytes: usize) -> Self {
        let mut http = Builder::new(TokioExecutor::new());
        http.http1()
            .timer(TokioTimer::new())
            .header_read_timeout(client_time_limit)
            .max_buf_size(MAX_HEAD_BYTES as usize);
        http.http2()
            .timer(TokioTimer::new())
            .keep_alive_interval(PING_INTERVAL)
            .max_header_list_size(MAX_HEAD_BYTES)
            .max_concurrent_streams(MAX_STREAMS)
            // A web tier cancels many calls at once when their deadlines pass together.
            .max_pending_accept_reset_streams(MAX_STREAMS as usize);
        Self {
            // Without this, axum builds a handler's service anew for each request.
            router: router.with_state(()),
            http,
            client_time_limit,
            memory: MemoryBudget::new(max_held_bytes),
            closing: ShutdownSignal::default(),
            #[cfg(feature = "tls")]
            tls: None,
        }
    }

    #[cfg(feature = "tls")]
    pub fn with_tls(self, tls: Option<tokio_rustls::TlsAcceptor>) -> Self {
        Self { tls, ..self }
    }

    /// Starts a graceful shutdown: connections finish their requests and accept no new ones.
    pub fn close(&self) {
        self.closing.0.cancel();
    }

    pub async fn serve(self: Arc<Self>, stream: TcpStream, peer: SocketAddr) {
        let stream = LingeringStream::new(stream);
        #[cfg(feature = "tls")]
        if let Some(tls) = &self.tls {
            let handshake = tokio::time::timeout(self.client_time_limit, tls.accept(stream));
            match self.closing.0.run_until_cancelled(handshake).await {
                Some(Ok(Ok(stream))) => self.serve_http(stream, peer).await,
                Some(Ok(Err(error))) => tracing::debug!(%peer, %error, "the TLS handshake failed"),
                Some(Err(_)) | None => {}
            }
            return;
        }
        self.serve_http(stream, peer).await;
    }

    fn answer(
        &self,
        mut request: http::Request<Incoming>,
    ) -> impl Future<Output = Response> + use<> {
        let reservation = self.memory.admit(&request);
        // A refused gRPC request still goes to its service, which reports the refusal as a gRPC
        // status.
        let media = request.headers().get(CONTENT_TYPE);
        let is_grpc = request.method() == Method::POST
            && media.is_some_and(|media| media.as_bytes().starts_with(b"application/grpc"));
        let handled = (is_grpc || reservation.refusal().is_none()).then(|| {
            request.extensions_mut().insert(self.closing.clone());
            request.extensions_mut().insert(reservation.clone());
            let request = request
                .map(|body| RequestBody::new(body, reservation.clone(), self.client_time_limit));
            // A router is always ready.
            self.router.clone().call(request)
        });
        async move {
            let response = match handled {
                Some(handled) => handled.await.into_response(),
                None => StatusCode::SERVICE_UNAVAILABLE.into_response(),
            };
            match reservation.refusal() {
                Some(refusal) if response.status().as_u16() >= 400 => {
                    refusal.clone().into_response()
                }
                _ => response,
            }
        }
    }

    async fn serve_http<S>(&self, stream: S, peer: SocketAddr)
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let activity = Arc::new(Activity::default());
        let service = service_fn(|mut request: http::Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            let in_flight = InFlight::begin(&activity);
            let response = self.answer(request);
            async move {
                let response = response.await;
                Ok::<_, Infallible>(
                    response.map(|body| ResponseBody(body, Arc::clone(&in_flight.0))),
                )
            }
        });
        let mut connection =
            pin!(self.http.serve_connection_with_upgrades(TokioIo::new(stream), service));
        let mut closing = pin!(self.closing.0.cancelled());
        let mut ending = false;
        loop {
            tokio::select! {
                result = &mut connection => {
                    if let Err(error) = result {
                        tracing::debug!(%peer, %error, "a connection ended badly");
                    }
                    return;
                }
                () = &mut closing, if !ending => {}
                () = sleep(self.client_time_limit) => match (activity.take(), ending) {
                    (true, _) => continue,
                    (false, true) => return,
                    (false, false) => {}
                },
            }
            ending = true;
            connection.as_mut().graceful_shutdown();
        }
    }
}
