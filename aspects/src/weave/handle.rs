use std::sync::{Arc, OnceLock, Weak};
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use tower::Service;

use crate::facade::call::Call;
use crate::facade::target::{Facade, Outcome, Target};
use crate::fault::{Fault, FaultKind};
use crate::flow;
use crate::join_point::JoinPoint;
use crate::weave::advice::Next;
use crate::weave::proceed::Proceed;
use crate::weave::report::Report;

/// A woven facade, local or remote. It implements the facade's trait and `tower::Service`, and is
/// cheap to clone.
pub struct Handle<T: Target>(Arc<Inner<T>>);

struct Inner<T: Target> {
    chain: Proceed<T>,
    report: Report,
}

impl<T: Target> Handle<T> {
    /// A handle with no aspects whose calls to `points` all go to `end`: how a transport or a
    /// router starts. Each point's index must be its position.
    pub fn new(points: &'static [JoinPoint], end: impl Next<T>) -> Self {
        Self::woven(Proceed::new(end), Report::bare(points))
    }

    pub(crate) fn woven(chain: Proceed<T>, report: Report) -> Self {
        Self(Arc::new(Inner { chain, report }))
    }

    pub(crate) fn chain(&self) -> Proceed<T> {
        self.0.chain.clone()
    }

    /// Each method with the aspects woven on it, outermost first.
    pub fn report(&self) -> &Report {
        &self.0.report
    }

    /// Makes a call.
    #[inline]
    pub fn run(&self, call: Call<T>) -> impl Future<Output = Outcome<T>> + Send {
        flow::enter(call.join_point(), self.0.chain.run(call))
    }
}

impl<F: Facade> Handle<F> {
    /// Calls the method that `request` names.
    #[inline]
    pub fn send(&self, request: F::Request) -> impl Future<Output = Outcome<F>> + Send {
        self.run(Call::new(request))
    }

    /// A handle for business code to call itself through, made before the weave that it stands for.
    ///
    /// A method that calls a sibling through `self` skips the sibling's aspects. Give the business
    /// object this handle instead, and [`Binder::bind`] the woven one when it exists.
    pub fn unbound() -> (Self, Binder<F>) {
        let binder = Binder(Arc::default());
        (Self::new(F::join_points(), LateBound(binder.0.clone())), binder)
    }
}

impl<T: Target> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Target> Service<Call<T>> for Handle<T> {
    type Response = T::Reply;
    type Error = T::Error;
    type Future = BoxFuture<'static, Outcome<T>>;

    /// Always ready: readiness cannot see the method, so woven layers are readied inside the call.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut call: Call<T>) -> Self::Future {
        let (this, flow) = (self.clone(), call.unpack_flow());
        flow::resume(flow, async move { this.run(call).await })
    }
}

/// Completes a [`Handle::unbound`].
#[must_use = "the handle fails every call until it is bound"]
pub struct Binder<F: Facade>(Arc<OnceLock<Weak<Inner<F>>>>);

impl<F: Facade> Binder<F> {
    /// Sends the unbound handle's calls to `woven`, without keeping it alive.
    pub fn bind(self, woven: &Handle<F>) {
        let _ = self.0.set(Arc::downgrade(&woven.0));
    }
}

struct LateBound<F: Facade>(Arc<OnceLock<Weak<Inner<F>>>>);

impl<F: Facade> Clone for LateBound<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Facade> Next<F> for LateBound<F> {
    async fn run(&self, call: Call<F>) -> Outcome<F> {
        let Some(woven) = self.0.get().and_then(Weak::upgrade) else {
            let cause = anyhow::anyhow!(
                "the handle to {} was never bound, or what it was bound to is gone",
                F::NAME
            );
            return Err(Fault::caused_by(
                FaultKind::Unavailable,
                "The service is not running.",
                cause,
            )
            .into());
        };
        woven.chain.run(call).await
    }
}
