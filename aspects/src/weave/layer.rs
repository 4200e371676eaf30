//! The bridge to tower in both directions: a layer as part of a chain, and advice as a layer.

use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tower::{BoxError, Layer, Service, ServiceExt};

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::{Fault, FaultKind};
use crate::flow;
use crate::weave::advice::{Advice, Next};

/// A tower service that can be part of a woven chain.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be woven onto `{T}`",
    note = "the layer's service must be Clone, Send and Sync, and keep the response type; put a BufferLayer outside one that is not",
    note = "a layer for HTTP requests, such as those of tower-http, is woven with `.with(pointcut, HttpLayer::new(layer))`"
)]
pub trait CallService<T: Target>:
    Service<Call<T>, Response = T::Reply, Error: Into<BoxError>, Future: Send>
    + Clone
    + Send
    + Sync
    + 'static
{
}

impl<T: Target, S> CallService<T> for S where
    S: Service<Call<T>, Response = T::Reply, Error: Into<BoxError>, Future: Send>
        + Clone
        + Send
        + Sync
        + 'static
{
}

/// Gives the caller a typed error for whatever a tower layer boxed.
fn typed_error<T: Target>(error: impl Into<BoxError>) -> T::Error {
    let error = match error.into().downcast::<T::Error>() {
        Ok(own) => return *own,
        Err(other) => other,
    };
    let fault = if error.is::<tower::timeout::error::Elapsed>() {
        flow::Deadline::passed()
    } else if error.is::<tower::load_shed::error::Overloaded>() {
        Fault::new(FaultKind::Overloaded, "The service is busy. Try again shortly.")
    } else {
        error
            .downcast()
            .map_or_else(|other| Fault::internal(anyhow::Error::from_boxed(other)), |fault| *fault)
    };
    fault.into()
}

/// A tower service as the rest of a call.
#[derive(Clone)]
pub(crate) struct ServiceNext<S> {
    /// The instance that was polled ready, which the first call must use.
    readied: Option<Arc<Mutex<Option<S>>>>,
    service: S,
}

impl<S> ServiceNext<S> {
    pub(crate) fn new(service: S) -> Self {
        Self { readied: None, service }
    }
}

impl<T: Target, S: CallService<T>> Next<T> for ServiceNext<S> {
    async fn run(&self, mut call: Call<T>) -> Outcome<T> {
        call.pack_flow();
        let mut service = match self.readied.as_ref().and_then(|readied| readied.lock().take()) {
            Some(readied) => readied,
            None => self.service.clone().ready_oneshot().await.map_err(typed_error::<T>)?,
        };
        service.call(call).await.map_err(typed_error::<T>)
    }
}

/// Any [`Advice`] as a `tower::Layer`, for use outside a [`Weave`](crate::Weave).
pub struct AdviceLayer<A>(Arc<A>);

impl<A> AdviceLayer<A> {
    /// The layer that applies `advice` to every call.
    pub fn new(advice: A) -> Self {
        Self(Arc::new(advice))
    }
}

impl<A> Clone for AdviceLayer<A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A, S> Layer<S> for AdviceLayer<A> {
    type Service = AdviceService<A, S>;

    fn layer(&self, inner: S) -> Self::Service {
        AdviceService { advice: self.0.clone(), inner }
    }
}

/// The service that an [`AdviceLayer`] makes.
pub struct AdviceService<A, S> {
    advice: Arc<A>,
    inner: S,
}

impl<A, S: Clone> Clone for AdviceService<A, S> {
    fn clone(&self) -> Self {
        Self { advice: self.advice.clone(), inner: self.inner.clone() }
    }
}

impl<T: Target, A: Advice<T>, S: CallService<T>> Service<Call<T>> for AdviceService<A, S> {
    type Response = T::Reply;
    type Error = T::Error;
    type Future = BoxFuture<'static, Outcome<T>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.inner.poll_ready(context).map_err(typed_error::<T>)
    }

    fn call(&mut self, mut call: Call<T>) -> Self::Future {
        let service = self.inner.clone();
        let readied = std::mem::replace(&mut self.inner, service.clone());
        let next = ServiceNext { readied: Some(Arc::new(Mutex::new(Some(readied)))), service };
        let (advice, flow) = (self.advice.clone(), call.unpack_flow());
        flow::resume(flow, async move { advice.around(call, &next).await })
    }
}
