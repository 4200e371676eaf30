//! Sends one message and receives its reply, with failover, retries and the deadline.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http::uri::PathAndQuery;
use http::{HeaderMap, HeaderValue};
use tokio::time::sleep;
use tonic::client::Grpc;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::metadata::MetadataMap;
use tonic::{Code, Extensions, Request, Status};
use tower::retry::budget::{Budget, TpsBudget};
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::backend::{Backend, InFlight, is_unsent};
use super::balance::Balancer;
use super::builder::ClientBuilder;
use crate::grpc::framing::{BytesCodec, MIN_COMPRESSED_BYTES};
use crate::grpc::metadata::{self, REDELIVERED, TIMEOUT};
use crate::grpc::status::{self, RemoteError};

const FIRST_BACK_OFF: Duration = Duration::from_millis(50);

/// When a call that may have reached a server can be sent again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RetryPolicy {
    /// It changes nothing.
    Always,
    /// It has an idempotency key.
    WithKey,
    Never,
}

pub(super) struct OutgoingCall<'a> {
    pub path: &'a PathAndQuery,
    pub headers: HeaderMap,
    pub message: Bytes,
    pub retry: RetryPolicy,
}

pub(super) enum CallError {
    /// The server's own error, which may be a business error.
    Remote(RemoteError),
    Local(Fault),
}

impl From<Fault> for CallError {
    fn from(fault: Fault) -> Self {
        Self::Local(fault)
    }
}

/// How one attempt failed.
enum AttemptError {
    /// The request was never sent.
    Unsent(anyhow::Error),
    /// The request may have been received, but no reply came.
    Lost(anyhow::Error),
    /// The server answered that its store is unavailable. Another server may succeed.
    Declined(RemoteError),
    Final(CallError),
}

pub(super) struct Transport {
    pub settings: ClientBuilder,
    pub backends: Balancer,
    pub budget: TpsBudget,
}

impl Transport {
    pub(super) async fn send(&self, outgoing: OutgoingCall<'_>) -> Result<Bytes, CallError> {
        let deadline = Deadline::within(self.settings.time_limit);
        if deadline.remaining().is_zero() {
            return Err(Deadline::passed().into());
        }
        let attempts = deadline.enforce(self.send_with_retries(outgoing, deadline));
        attempts.await.unwrap_or_else(|fault| Err(fault.into()))
    }

    async fn send_with_retries(
        &self,
        mut outgoing: OutgoingCall<'_>,
        deadline: Deadline,
    ) -> Result<Bytes, CallError> {
        self.budget.deposit();
        let (mut tried, mut in_doubt) = (Vec::new(), false);
        loop {
            let (at, backend) = self.backends.choose(&tried);
            let failure = match self.attempt(backend, &outgoing, deadline).await {
                Ok(reply) => return Ok(reply),
                // An earlier attempt may have taken effect. Passing on this transient error would
                // hide that, and the caller would retry.
                Err(AttemptError::Final(CallError::Remote(received)))
                    if in_doubt && is_transient(received.fault.kind()) =>
                {
                    return Err(give_up(AttemptError::Declined(received), in_doubt));
                }
                Err(AttemptError::Final(failed)) => return Err(failed),
                Err(failure) => failure,
            };
            backend.set_down(true);
            tried.push(at);
            let unsent = matches!(failure, AttemptError::Unsent(_));
            if !unsent && outgoing.retry != RetryPolicy::Always {
                outgoing.headers.insert(REDELIVERED, HeaderValue::from_static("1"));
                in_doubt |= matches!(failure, AttemptError::Lost(_));
            }
            if !((unsent || outgoing.retry != RetryPolicy::Never)
                && self.back_off(tried.len(), deadline).await)
            {
                return Err(give_up(failure, in_doubt));
            }
        }
    }

    /// Waits before the next attempt, or returns false if there is to be none.
    ///
    /// Failing over to an untried server is immediate and outside the retry budget, because all of
    /// a dead server's calls fail over at once. Only retries on the same server can worsen an
    /// outage.
    async fn back_off(&self, attempts: usize, deadline: Deadline) -> bool {
        let Some(retries) = attempts.checked_sub(self.backends.len()) else { return true };
        let pause = (FIRST_BACK_OFF * (1 << retries.min(5))).mul_f64(0.5 + fastrand::f64());
        let allowed = retries < self.settings.retries as usize
            && pause < deadline.remaining()
            && self.budget.withdraw();
        if allowed {
            sleep(pause).await;
        }
        allowed
    }

    async fn attempt(
        &self,
        backend: &Arc<Backend>,
        outgoing: &OutgoingCall<'_>,
        deadline: Deadline,
    ) -> Result<Bytes, AttemptError> {
        let mut grpc =
            Grpc::new(backend.channel()).max_decoding_message_size(self.settings.max_reply_bytes);
        if self.settings.compressed {
            grpc = grpc.accept_compressed(Gzip);
            if outgoing.message.len() >= MIN_COMPRESSED_BYTES {
                grpc = grpc.send_compressed(Gzip);
            }
        }
        let mut headers = outgoing.headers.clone();
        headers.extend(metadata::write_timeout(deadline).map(|timeout| (TIMEOUT, timeout)));
        let metadata = MetadataMap::from_headers(headers);
        let request = Request::from_parts(metadata, Extensions::new(), outgoing.message.clone());
        let in_flight = InFlight::begin(backend);
        let _sent = if outgoing.retry == RetryPolicy::Always { None } else { Some(SentCommand) };
        let answer = match grpc.ready().await {
            Ok(()) => tokio::select! {
                biased;
                answer = grpc.unary(request, outgoing.path.clone(), BytesCodec) => answer,
                never = backend.send_heartbeats() => match never {},
            },
            Err(error) => return Err(AttemptError::Unsent(error.into())),
        };
        match answer {
            Ok(reply) => {
                in_flight.end();
                backend.set_down(false);
                Ok(reply.into_inner())
            }
            // Tonic reports an expired deadline as a cancellation. Leave the answer to `send`,
            // whose timer is due.
            Err(_) if deadline.remaining().is_zero() => std::future::pending().await,
            Err(status) => {
                in_flight.end();
                Err(self.classify(status, backend))
            }
        }
    }

    fn classify(&self, status: Status, backend: &Backend) -> AttemptError {
        if let Some(received) = RemoteError::read(&self.settings.contract.0.schema, &status) {
            return match received.fault.kind() {
                FaultKind::Unavailable => AttemptError::Declined(received),
                _ => AttemptError::Final(CallError::Remote(received)),
            };
        }
        let (code, unsent) = (status.code(), is_unsent(&status));
        let answered = status::kind_of(code).filter(|_| status.source().is_none());
        let chain = std::iter::successors(status.source(), |&cause| cause.source());
        let root = chain.last().map_or(status.message().to_owned(), ToString::to_string);
        let cause = anyhow::anyhow!("{}: {root} ({code:?})", backend.url());
        let Some(kind) = answered else {
            return if unsent { AttemptError::Unsent(cause) } else { AttemptError::Lost(cause) };
        };
        let message = match (kind, code) {
            (FaultKind::Deadline, _) => return AttemptError::Final(Deadline::passed().into()),
            (_, Code::OutOfRange | Code::ResourceExhausted) => {
                format!(
                    "A message is too large. A reply may take {} bytes at most.",
                    self.settings.max_reply_bytes
                )
            }
            (_, Code::Unimplemented) => "The server does not offer this service.".to_owned(),
            _ => "The server refused the request.".to_owned(),
        };
        AttemptError::Final(Fault::caused_by(kind, message, cause).into())
    }
}

/// Held while a command waits for its reply. The server may be committing it when the time is up.
struct SentCommand;

impl Drop for SentCommand {
    fn drop(&mut self) {
        Deadline::mark_outcome_unknown();
    }
}

fn is_transient(kind: FaultKind) -> bool {
    matches!(kind, FaultKind::Overloaded | FaultKind::Throttled | FaultKind::Contention)
}

fn give_up(last: AttemptError, in_doubt: bool) -> CallError {
    let cause = match last {
        AttemptError::Unsent(cause) | AttemptError::Lost(cause) => cause,
        AttemptError::Declined(received) if in_doubt => received.fault.into(),
        AttemptError::Declined(received) => return CallError::Remote(received),
        AttemptError::Final(failed) => return failed,
    };
    let (kind, message) = match in_doubt {
        true => (
            FaultKind::OutcomeUnknown,
            "The connection was lost. The request may or may not have taken effect.",
        ),
        false => (FaultKind::Unavailable, "The service cannot be reached. Try again in a moment."),
    };
    Fault::caused_by(kind, message, cause).into()
}
