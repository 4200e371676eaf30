use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::{Failure, Fault, FaultKind};
use crate::join_point::JoinPoint;
use crate::weave::advice::{Advice, Next};

type Handler = dyn Fn(&Fault, &JoinPoint) -> Fault + Send + Sync;

/// Turns a panic into a fault, logs each fault under its incident id, and applies handlers by kind.
/// Business errors pass untouched; to recover from a failure, use [`after_failing`](crate::after_failing).
///
/// ```
/// # use tower_aspects::{Fault, Weave, facade};
/// # #[facade]
/// # trait Greeter {
/// #     #[query]
/// #     async fn greet(&self, name: String) -> Result<String, Fault>;
/// # }
/// # struct Polite;
/// # impl Greeter for Polite {
/// #     async fn greet(&self, name: String) -> Result<String, Fault> { Ok(format!("Hello, {name}")) }
/// # }
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::{FaultKind, HandleErrors, pointcut::all};
///
/// struct Broken;
///
/// impl Greeter for Broken {
///     async fn greet(&self, _: String) -> Result<String, Fault> {
///         panic!("a bug")
///     }
/// }
///
/// let errors = HandleErrors::default()
///     .on(FaultKind::Panic, |_, _| Fault::new(FaultKind::Unavailable, "Come back later."));
/// let greeter = Weave::new().with(all(), errors).around::<GreeterFacade>(Broken)?;
/// assert_eq!(greeter.greet("world".into()).await.unwrap_err().message(), "Come back later.");
/// # Ok(()) }
/// ```
#[derive(Clone, Default)]
pub struct HandleErrors {
    handlers: Vec<(FaultKind, Arc<Handler>)>,
}

impl HandleErrors {
    /// Replaces faults of this kind with what `handler` returns. The first handler for a kind wins.
    #[must_use]
    pub fn on(
        mut self,
        kind: FaultKind,
        handler: impl Fn(&Fault, &JoinPoint) -> Fault + Send + Sync + 'static,
    ) -> Self {
        self.handlers.push((kind, Arc::new(handler)));
        self
    }

    fn handle(&self, fault: &Fault, point: &JoinPoint) -> Option<Fault> {
        fault.log();
        let (_, handler) = self.handlers.iter().find(|(kind, _)| *kind == fault.kind())?;
        Some(handler(fault, point)).inspect(Fault::log)
    }
}

impl<T: Target> Advice<T> for HandleErrors {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let point = call.join_point();
        let caught = AssertUnwindSafe(async { next.run(call).await }).catch_unwind().await;
        let outcome = caught.unwrap_or_else(|panic| Err(Fault::from_panic(panic).into()));
        outcome.map_err(|error| {
            error.as_fault().and_then(|fault| self.handle(fault, point)).map_or(error, Into::into)
        })
    }
}
