//! Putting aspects on a facade, checking the result, and reporting it.

pub(crate) mod advice;
pub(crate) mod advice_fn;
pub(crate) mod handle;
pub(crate) mod layer;
mod order;
mod plan;
pub(crate) mod pointcut;
pub(crate) mod proceed;
mod report;
mod stack;
pub(crate) mod type_name;

use std::sync::Arc;

use futures_util::future::Either;

use crate::facade::call::Call;
use crate::facade::target::{Dispatch, Facade, Outcome, Target};
use crate::fault::Fault;
use crate::join_point::JoinPoint;
use crate::model::reflect::Choice;
use crate::weave::advice::Next;
use crate::weave::handle::Handle;
use crate::weave::pointcut::Pointcut;
use crate::weave::proceed::Proceed;
use plan::Plan;
pub use plan::WeaveError;
pub use report::{MethodReport, Report, WovenAspect};
pub use stack::{Stack, WithAdvice, WithLayer};

/// A list of aspects, each under a pointcut, outermost first as in tower's `ServiceBuilder`.
///
/// One weave can go on several facades. They share its advice; a tower layer is applied once for
/// each, so the methods of one facade share a limit, and two facades do not.
#[must_use]
pub struct Weave<S = ()> {
    stack: S,
    beside: Vec<&'static JoinPoint>,
}

impl Default for Weave {
    fn default() -> Self {
        Self::new()
    }
}

impl Weave {
    /// A weave with no aspects.
    pub fn new() -> Self {
        Self { stack: (), beside: Vec::new() }
    }
}

impl<S> Weave<S> {
    /// Adds advice, inside what is already there.
    pub fn with<A>(self, pointcut: Pointcut, advice: A) -> Weave<(S, WithAdvice<A>)> {
        Weave { stack: (self.stack, WithAdvice(pointcut, Arc::new(advice))), beside: self.beside }
    }

    /// Adds a tower layer, inside what is already there.
    ///
    /// # Readiness
    ///
    /// The layer's service is readied inside each call, so a full limit on one method blocks no
    /// other, and what it wraps is always ready. Layers that talk through readiness, such as load
    /// shedding and a concurrency limit, must be one `ServiceBuilder`.
    pub fn layer<L>(self, pointcut: Pointcut, layer: L) -> Weave<(S, WithLayer<L>)> {
        Weave { stack: (self.stack, WithLayer(pointcut, layer)), beside: self.beside }
    }

    /// Makes other join points known, so that pointcuts may name them: the other facades that this
    /// weave goes on, and whatever a `cflow` looks for.
    pub fn beside(mut self, points: &'static [JoinPoint]) -> Self {
        self.beside.extend(points);
        self
    }

    /// Weaves the aspects around the business code of facade `F`.
    pub fn around<F: Facade>(&self, business: impl Implements<F>) -> Result<Handle<F>, WeaveError>
    where
        S: Stack<F>,
    {
        self.finish(business.into_next(), Report::bare(F::join_points()))
    }

    /// Weaves the aspects outside those that `handle` already has.
    pub fn over<T: Target>(&self, handle: &Handle<T>) -> Result<Handle<T>, WeaveError>
    where
        S: Stack<T>,
    {
        self.finish(handle.chain(), handle.report().clone())
    }

    fn finish<T: Target>(&self, end: impl Next<T>, inner: Report) -> Result<Handle<T>, WeaveError>
    where
        S: Stack<T>,
    {
        let mut plan = Plan::new(inner, &self.beside);
        let chain = Proceed::new(self.stack.wrap(end, &mut plan));
        Ok(Handle::woven(chain, plan.finish()?))
    }
}

/// Any type that implements the trait of facade `F`.
#[diagnostic::on_unimplemented(message = "`{Self}` does not implement the trait of `{F}`")]
pub trait Implements<F: Facade> {
    #[doc(hidden)]
    fn into_next(self) -> impl Next<F>;
}

impl<F: Dispatch<B>, B: Send + Sync + 'static> Implements<F> for B {
    fn into_next(self) -> impl Next<F> {
        Business(Arc::new(self))
    }
}

struct Business<B>(Arc<B>);

impl<B> Clone for Business<B> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Dispatch<B>, B: Send + Sync + 'static> Next<F> for Business<B> {
    #[inline]
    fn run(&self, call: Call<F>) -> impl Future<Output = Outcome<F>> + Send {
        let point = call.join_point();
        match call.into_request() {
            Ok(request) if request.selected() == point.index() => {
                Either::Left(F::dispatch(&self.0, request))
            }
            Ok(_) => Either::Right(std::future::ready(Err(other_method(point).into()))),
            Err(defects) => Either::Right(std::future::ready(Err(defects.into()))),
        }
    }
}

#[cold]
fn other_method(point: &JoinPoint) -> Fault {
    Fault::internal(anyhow::anyhow!(
        "an aspect turned a call to {point} into a call to another method"
    ))
}
