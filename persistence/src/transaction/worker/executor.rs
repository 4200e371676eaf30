//! Polls one call to its end on the current thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Instant;

use tokio::sync::oneshot;
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::job::{Answer, Finished};
use crate::backend::cancellation::Cancellation;

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// The waker of the current thread.
pub(super) fn waker() -> Waker {
    Arc::new(Unpark(thread::current())).into()
}

/// Fails if `body` panics, if it is late, or if nobody waits for `answer` any more.
pub(super) fn block_on(
    body: impl Future<Output = Finished>,
    waker: &Waker,
    answer: &mut oneshot::Sender<Answer>,
    deadline: Instant,
    cancellation: &Cancellation,
) -> Result<Finished, Fault> {
    let abandoned = || Fault::new(FaultKind::Unavailable, "The caller stopped waiting.");
    let run = || {
        let (mut body, mut cx) = (pin!(body), Context::from_waker(waker));
        loop {
            let polled = body.as_mut().poll(&mut cx);
            let left = deadline.saturating_duration_since(Instant::now());
            match polled {
                Poll::Ready(finished) if !finished.keep => return Ok(finished),
                _ if left.is_zero() => return Err(Deadline::passed()),
                Poll::Ready(_) if !cancellation.begin_commit() => return Err(abandoned()),
                Poll::Ready(finished) => return Ok(finished),
                Poll::Pending if answer.poll_closed(&mut cx).is_ready() => {
                    return Err(abandoned());
                }
                Poll::Pending => thread::park_timeout(left),
            }
        }
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| Err(Fault::from_panic(panic)))
}
