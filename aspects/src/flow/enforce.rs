//! Stops a future at its deadline, and says whether its work may have taken effect.

use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;
use tokio::time::{Timeout, timeout_at};

use super::values::Deadline;
use crate::fault::{Fault, FaultKind};

thread_local! {
    /// Set by the destructors of a future that is dropped at its deadline. Asking them costs a
    /// call that ends in time nothing.
    static OUTCOME_UNKNOWN: Cell<bool> = const { Cell::new(false) };
}

impl Deadline {
    /// Runs `future`, and drops it if this deadline passes first.
    ///
    /// The fault is then [`passed`](Self::passed). It is of the kind
    /// [`OutcomeUnknown`](FaultKind::OutcomeUnknown) if the future was waiting for something that
    /// cannot be taken back, such as a commit.
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() {
    /// use std::future::pending;
    /// use std::time::Duration;
    /// use tower_aspects::{FaultKind, flow::Deadline};
    ///
    /// struct PaymentSent;
    ///
    /// impl Drop for PaymentSent {
    ///     fn drop(&mut self) {
    ///         Deadline::mark_outcome_unknown();
    ///     }
    /// }
    ///
    /// let deadline = Deadline::within(Duration::from_millis(5));
    /// assert_eq!(deadline.enforce(pending::<()>()).await, Err(Deadline::passed()));
    ///
    /// let pay = async {
    ///     let _sent = PaymentSent;
    ///     pending::<()>().await
    /// };
    /// assert_eq!(deadline.enforce(pay).await.unwrap_err().kind(), FaultKind::OutcomeUnknown);
    /// # }
    /// ```
    pub fn enforce<F: Future>(self, future: F) -> impl Future<Output = Result<F::Output, Fault>> {
        Enforced { running: Some(timeout_at(self.instant(), future)) }
    }

    /// Tells [`enforce`](Self::enforce) that the future which it is dropping may still take effect.
    /// Call it from a destructor. At any other time it has no effect.
    pub fn mark_outcome_unknown() {
        OUTCOME_UNKNOWN.set(true);
    }
}

pin_project! {
    struct Enforced<F> {
        #[pin]
        running: Option<Timeout<F>>,
    }
}

impl<F: Future> Future for Enforced<F> {
    type Output = Result<F::Output, Fault>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut running = self.project().running;
        if let Some(running) = running.as_mut().as_pin_mut()
            && let Ok(output) = ready!(running.poll(context))
        {
            return Poll::Ready(Ok(output));
        }
        OUTCOME_UNKNOWN.set(false);
        running.set(None);
        let message = "The request took too long, and may or may not have taken effect.";
        Poll::Ready(Err(match OUTCOME_UNKNOWN.get() {
            true => Fault::new(FaultKind::OutcomeUnknown, message),
            false => Deadline::passed(),
        }))
    }
}
