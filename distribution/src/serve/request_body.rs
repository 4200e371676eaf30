//! A request body that enforces the listener's time and memory limits.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::BoxError;
use axum::body::Bytes;
use http::StatusCode;
use http_body::{Body, Frame, SizeHint};
use hyper::body::Incoming;
use tokio::time::{Sleep, sleep};

use super::memory::Reservation;
use crate::http::problem::Problem;

type Next = Poll<Option<Result<Frame<Bytes>, BoxError>>>;

/// A request body that counts toward the memory budget. It must arrive whole within `limit` of the
/// first time that a read has to wait.
///
/// Both limits end when the response begins: what is read after that is a stream in both
/// directions, such as gRPC reflection, which may stay open.
pub(super) struct RequestBody {
    body: Incoming,
    reservation: Arc<Reservation>,
    limit: Duration,
    timer: Option<Pin<Box<Sleep>>>,
}

impl RequestBody {
    pub fn new(body: Incoming, reservation: Arc<Reservation>, limit: Duration) -> Self {
        Self { body, reservation, limit, timer: None }
    }
}

impl Body for RequestBody {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Next {
        if self.reservation.is_answered() && self.reservation.refusal().is_none() {
            return Pin::new(&mut self.body).poll_frame(context).map_err(Into::into);
        }
        let next = match Pin::new(&mut self.body).poll_frame(context) {
            Poll::Ready(next) => next.transpose()?,
            Poll::Pending => {
                let limit = self.limit;
                let timer = self.timer.get_or_insert_with(|| Box::pin(sleep(limit)));
                ready!(timer.as_mut().poll(context));
                let message = format!("The request's body did not arrive within {limit:?}.");
                self.reservation.refuse(Problem::new(StatusCode::REQUEST_TIMEOUT, message));
                None
            }
        };
        self.reservation.grow(next.as_ref().and_then(Frame::data_ref).map_or(0, Bytes::len));
        Poll::Ready(match self.reservation.refusal() {
            Some(refusal) => Some(Err(refusal.detail().into())),
            None => next.map(Ok),
        })
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
