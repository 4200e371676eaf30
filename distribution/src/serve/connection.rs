//! Serves one connection: TLS, HTTP, the idle timeout and graceful shutdown.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::response::IntoResponse;
use http::header::CONTENT_TYPE;
use http::{Method, StatusCode, Version};
use http_body::Body;
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_util::sync::CancellationToken;
use tower::Service;

use super::activity::{Activity, TimeLimits, Wait};
use super::linger::{LingeringStream, ResetOnFailure};
use super::memory::MemoryBudget;
use super::refusal;
use super::request_body::RequestBody;
use super::response_body::ResponseBody;
use crate::http::problem::Problem;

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
    limits: TimeLimits,
    memory: Arc<MemoryBudget>,
    closing: ShutdownSignal,
    #[cfg(feature = "tls")]
    tls: Option<tokio_rustls::TlsAcceptor>,
}

impl Connections {
    pub fn new(router: Router, limits: TimeLimits, max_held_bytes: usize) -> Self {
        let mut http = Builder::new(TokioExecutor::new());
        // hyper's timeout for a head also runs between requests, so `Activity` keeps the time.
        http.http1().header_read_timeout(None).max_buf_size(MAX_HEAD_BYTES as usize);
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
            limits,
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
        let reset = ResetOnFailure::default();
        let stream = LingeringStream::new(stream, reset.clone());
        #[cfg(feature = "tls")]
        if let Some(tls) = &self.tls {
            let handshake = tokio::time::timeout(self.limits.client, tls.accept(stream));
            match self.closing.0.run_until_cancelled(handshake).await {
                Some(Ok(Ok(stream))) => self.serve_http(stream, peer, reset).await,
                Some(Ok(Err(error))) => tracing::debug!(%peer, %error, "the TLS handshake failed"),
                Some(Err(_)) | None => {}
            }
            return;
        }
        self.serve_http(stream, peer, reset).await;
    }

    fn answer(
        &self,
        mut request: http::Request<Incoming>,
        activity: &Arc<Activity>,
    ) -> impl Future<Output = http::Response<ResponseBody>> + use<> {
        let (waiting, memory) = (activity.begin(Wait::Handler), Arc::clone(&self.memory));
        let reservation = memory.admit(&request);
        let media = request.headers().get(CONTENT_TYPE);
        let is_grpc = request.method() == Method::POST
            && media.is_some_and(|media| media.as_bytes().starts_with(b"application/grpc"));
        let is_safe = request.method().is_safe();
        // A gRPC request that finds no room still goes to its service, which reports the refusal as
        // a gRPC status.
        let refused =
            check_head(&request).err().or(reservation.refusal().filter(|_| !is_grpc).cloned());
        let routed = match refused {
            Some(problem) => Err(refusal::problem(problem, request.headers())),
            None => {
                request.extensions_mut().insert(self.closing.clone());
                request.extensions_mut().insert(reservation.clone());
                let request = request
                    .map(|body| RequestBody::new(body, reservation.clone(), self.limits.client));
                // A router is always ready.
                Ok(self.router.clone().call(request))
            }
        };
        async move {
            let count = |response| ResponseBody::wrap(response, &memory, &waiting.activity);
            let response = match routed {
                Err(refusal) => return count(refusal),
                Ok(routed) => routed.await.into_response(),
            };
            let has_failed = response.status().as_u16() >= 400;
            if let Some(problem) = reservation.refusal().filter(|_| has_failed) {
                return count(refusal::problem(problem.clone(), response.headers()));
            }
            reservation.set_answered();
            let response = count(response);
            let bytes = response.body().bytes();
            match memory.admit_reply(bytes, bytes) {
                Err(_) if is_grpc && response.body().is_stream() => {
                    count(refusal::grpc_unavailable(response.headers()))
                }
                Err(fault) if is_safe || has_failed => {
                    count(refusal::problem(fault.into(), response.headers()))
                }
                // A request that may have taken effect gets its reply, room or not.
                _ => response,
            }
        }
    }

    async fn serve_http<S>(&self, stream: S, peer: SocketAddr, reset: ResetOnFailure)
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let activity = Activity::new();
        let service = service_fn(|mut request: http::Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            let reset = (request.version() == Version::HTTP_10).then(|| reset.clone());
            let response = self.answer(request, &activity);
            async move {
                let response = response.await;
                if let Some(reset) = reset
                    && response.body().size_hint().exact().is_none()
                {
                    reset.enable();
                }
                Ok::<_, Infallible>(response)
            }
        });
        let mut connection =
            pin!(self.http.serve_connection_with_upgrades(TokioIo::new(stream), service));
        let mut closing = pin!(self.closing.0.cancelled());
        let mut is_closing = false;
        loop {
            tokio::select! {
                result = &mut connection => {
                    if let Err(error) = result {
                        tracing::debug!(%peer, %error, "a connection ended badly");
                    }
                    return;
                }
                () = &mut closing, if !is_closing => {}
                () = activity.timed_out(self.limits, is_closing) => if is_closing { return },
            }
            is_closing = true;
            activity.touch();
            connection.as_mut().graceful_shutdown();
        }
    }
}

/// hyper limits only its buffer, and lets a longer head through if it arrives in few reads.
fn check_head<B>(request: &http::Request<B>) -> Result<(), Problem> {
    let target = request.uri().path_and_query().map_or(0, |target| target.as_str().len());
    let first_line = request.method().as_str().len() + target + "  HTTP/1.1\r\n".len();
    let lines = request.headers().iter().map(|(name, value)| name.as_str().len() + value.len());
    let lines: usize = lines.map(|line| line + ": \r\n".len()).sum();
    if first_line + lines + "\r\n".len() <= MAX_HEAD_BYTES as usize {
        return Ok(());
    }
    let detail = format!("A request's head has at most {MAX_HEAD_BYTES} bytes.");
    Err(Problem::new(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, detail))
}
