use std::time::Duration;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::flow::{self, Deadline};
use crate::weave::advice::{Advice, Next, Profile};

/// Gives a call a [`Deadline`], unless the flow has a sooner one, and stops the call when it passes.
/// Unlike tower's timeout layer, the deadline is seen by stores and remote servers too. A call
/// that is stopped during its commit fails as `OutcomeUnknown`, and any other as `Deadline`.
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
/// use std::time::Duration;
/// use tower_aspects::{FaultKind, TimeLimit, pointcut::all};
///
/// struct Silent;
///
/// impl Greeter for Silent {
///     async fn greet(&self, _: String) -> Result<String, Fault> {
///         std::future::pending().await
///     }
/// }
///
/// let limit = TimeLimit(Duration::from_millis(5));
/// let greeter = Weave::new().with(all(), limit).around::<GreeterFacade>(Silent)?;
/// assert_eq!(greeter.greet("world".into()).await.unwrap_err().kind(), FaultKind::Deadline);
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TimeLimit(pub Duration);

impl<T: Target> Advice<T> for TimeLimit {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let deadline = Deadline::within(self.0);
        let limited = deadline.enforce(flow::with(deadline, async { next.run(call).await }));
        limited.await.unwrap_or_else(|fault| Err(fault.into()))
    }

    fn profile(&self) -> Profile {
        Profile::new(format!("TimeLimit({:?})", self.0)).prechecks()
    }
}
