//! A call inside a transaction that is already under way.

use std::pin::Pin;

use anyhow::anyhow;
use tower_aspects::flow::{Deadline, Flow};
use tower_aspects::{Failure, Fault, FaultKind, sync};

use super::policy::{Propagation, Transaction, should_commit};
use super::scope::Scope;

impl Transaction {
    pub(super) async fn join<R, E: Failure>(
        &self,
        outer: Scope,
        writes: bool,
        work: Pin<Box<dyn Future<Output = Result<R, E>> + Send + '_>>,
    ) -> Result<R, E> {
        // Flush the outer call's edits first, so that a rollback of this call does not undo them.
        sync::flush()?;
        let mut joined = Joined::enter(outer, self.propagation == Propagation::Nested)?;
        let mut flow = Flow::current().with(joined.scope.for_joined_call(writes));
        if self.commit_on.is_some() {
            flow = flow.with(sync::ErrorsMayCommit);
        }
        let deadline = self.timeout.map(Deadline::within);
        if let Some(deadline) = deadline {
            flow = flow.with(deadline);
        }
        let work = flow.scope(sync::apart(work));
        let outcome = match deadline {
            None => work.await,
            Some(deadline) => {
                match tokio::time::timeout_at(deadline.instant(), work).await {
                    // Work that blocks is never interrupted, so it can end late.
                    Ok(outcome) if !deadline.remaining().is_zero() => outcome,
                    _ => Err(Deadline::passed().into()),
                }
            }
        };
        let keep = should_commit(self.commit_on.as_ref().map(|(_, rule)| rule), &outcome);
        let failure = outcome.as_ref().err().filter(|_| !keep).map(|error| {
            let business = || Fault::new(error.kind(), error.to_string());
            error.as_fault().cloned().unwrap_or_else(business)
        });
        joined.leave(failure)?;
        outcome
    }
}

/// A guard that marks the joined call as failed if it panics or is dropped.
struct Joined {
    scope: Scope,
    nested: bool,
    writes_before: u64,
    left: bool,
}

impl Joined {
    fn enter(mut scope: Scope, nested: bool) -> Result<Self, Fault> {
        let (frame, writes_before) = scope.context.with_state(|state| {
            let frame = if nested { state.begin_nested(scope.frame)? } else { scope.frame };
            Ok((frame, state.writes))
        })?;
        scope.frame = frame;
        Ok(Self { scope, nested, writes_before, left: false })
    }

    /// Ends the joined call. Fails if the call succeeded but its work must be rolled back.
    fn leave(&mut self, failure: Option<Fault>) -> Result<(), Fault> {
        self.left = true;
        let frame = self.scope.frame;
        self.scope.context.with_state(|state| match failure {
            _ if self.nested => state.end_nested(frame, failure.is_none()),
            // A call that wrote nothing leaves nothing to undo, and its caller may go on.
            Some(fault) if state.writes > self.writes_before => {
                state.set_rollback_only(frame, fault);
                Ok(())
            }
            _ => Ok(()),
        })
    }
}

impl Drop for Joined {
    fn drop(&mut self) {
        if !self.left {
            let cause = anyhow!("an inner call panicked or was dropped before its end");
            let fault = Fault::caused_by(FaultKind::Conflict, "The call did not finish.", cause);
            let _ = self.leave(Some(fault));
        }
    }
}
