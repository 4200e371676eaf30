use std::sync::{Arc, OnceLock, Weak};
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use tower::Service;

use crate::facade::call::Call;
use crate::facade::target::{Facade, Outcome, Target};
use crate::fault::{Failure, Fault, FaultKind};
use crate::flow;
use crate::join_point::JoinPoint;
use crate::weave::advice::{Concern, Next};
use crate::weave::proceed::Proceed;
use crate::weave::report::{Report, WovenAspect};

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

    /// Asks whether a call to `point`, one of `F`'s methods, would be refused whatever its
    /// arguments. The transports ask before they decode a large request.
    ///
    /// Only the aspects whose profile [`prechecks`](crate::Profile::prechecks) run, and business
    /// code does not. If they proceed, they get a fault of kind `Invalid` back. Nothing runs unless
    /// one of them provides authorization.
    ///
    /// ```
    /// # use tower_aspects::flow::{self, Token};
    /// # use tower_aspects::{Advice, Call, Fault, FaultKind, Next, Outcome, Profile, Target};
    /// # use tower_aspects::{Concern, Weave, facade, pointcut::all};
    /// # #[facade]
    /// # trait Archive {
    /// #     #[command]
    /// #     async fn store(&self, lines: Vec<String>) -> Result<(), Fault>;
    /// # }
    /// # struct Shelf;
    /// # impl Archive for Shelf {
    /// #     async fn store(&self, _: Vec<String>) -> Result<(), Fault> { Ok(()) }
    /// # }
    /// struct NeedsToken;
    ///
    /// impl<T: Target> Advice<T> for NeedsToken {
    ///     async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
    ///         flow::get::<Token>().ok_or(Fault::new(FaultKind::Unauthenticated, "Sign in."))?;
    ///         next.run(call).await
    ///     }
    ///
    ///     fn profile(&self) -> Profile {
    ///         Profile::new("NeedsToken").provides(Concern::AUTHORIZATION).prechecks()
    ///     }
    /// }
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> anyhow::Result<()> {
    /// let archive = Weave::new().with(all(), NeedsToken).around::<ArchiveFacade>(Shelf)?;
    /// let refusal = archive.precheck(ArchiveFacade::STORE.join_point()).await.unwrap_err();
    /// assert_eq!(refusal.kind(), FaultKind::Unauthenticated);
    /// # Ok(()) }
    /// ```
    pub async fn precheck(&self, point: &'static JoinPoint) -> Result<(), <F as Facade>::Error> {
        let woven = self.report().methods()[point.index()].aspects();
        let authorizes = |aspect: &WovenAspect| aspect.provides(Concern::AUTHORIZATION);
        if !woven.iter().any(|aspect| aspect.profile.prechecks && authorizes(aspect)) {
            return Ok(());
        }
        match self.run(Call::precheck(point)).await {
            Err(error) if error.kind() != FaultKind::Invalid => Err(error),
            _ => Ok(()),
        }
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
