use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use tower::Service;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::flow;
use crate::weave::advice::Next;

/// [`Next`] behind a pointer.
pub(crate) trait DynNext<T: Target>: Send + Sync + 'static {
    fn run_boxed(&self, call: Call<T>) -> BoxFuture<'_, Outcome<T>>;
}

impl<T: Target, N: Next<T>> DynNext<T> for N {
    fn run_boxed(&self, call: Call<T>) -> BoxFuture<'_, Outcome<T>> {
        Box::pin(self.run(call))
    }
}

/// The rest of a call as one nameable type: what a woven tower layer wraps, and what
/// [`around`](crate::around) hands to its function. It is always ready.
pub struct Proceed<T: Target>(Arc<dyn DynNext<T>>);

impl<T: Target> Proceed<T> {
    /// Hides the type of `next`, at the cost of one allocation per call.
    pub fn new(next: impl Next<T>) -> Self {
        Self(Arc::new(next))
    }

    /// Proceeds.
    pub fn run(&self, call: Call<T>) -> BoxFuture<'_, Outcome<T>> {
        self.0.run_boxed(call)
    }
}

impl<T: Target> Clone for Proceed<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Target> Next<T> for Proceed<T> {
    fn run(&self, call: Call<T>) -> impl Future<Output = Outcome<T>> + Send {
        self.0.run_boxed(call)
    }
}

impl<T: Target> Service<Call<T>> for Proceed<T> {
    type Response = T::Reply;
    type Error = T::Error;
    type Future = BoxFuture<'static, Outcome<T>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut call: Call<T>) -> Self::Future {
        let (this, flow) = (self.clone(), call.unpack_flow());
        flow::resume(flow, async move { this.run(call).await })
    }
}
