//! The state of one call's transaction: its savepoints, and whether it can still commit.

use std::sync::Arc;

use anyhow::anyhow;
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::hooks::Hook;
use super::shared::Shared;
use crate::backend::cancellation::Cancellation;
use crate::backend::engine::OpenTransaction;
use crate::backend::options::TransactionOptions;
use crate::cache::Changes;

pub(crate) struct TransactionState {
    shared: Arc<Shared>,
    options: TransactionOptions,
    cancellation: Cancellation,
    /// Begun at the first statement, unless the call joins a commit group that is already open.
    transaction: Option<OpenTransaction>,
    /// The call itself, then the nested calls under way. Empty before the start and after the end.
    frames: Vec<Frame>,
    next_frame: u32,
    touched: bool,
    /// How many writes have been tried.
    pub writes: u64,
    pub changes: Changes,
}

struct Frame {
    id: u32,
    savepoint: Savepoint,
    /// Set, with the cause, once the frame's work can no longer be committed.
    rollback_only: Option<Fault>,
    hooks: Vec<Hook>,
}

#[derive(Clone, Copy, PartialEq)]
enum Savepoint {
    Unneeded,
    /// To be made before the next statement.
    Pending,
    Created,
}

impl Frame {
    fn new(id: u32, savepoint: Savepoint) -> Self {
        Self { id, savepoint, rollback_only: None, hooks: Vec::new() }
    }
}

/// What the worker needs in order to commit and answer a call that has ended.
#[derive(Default)]
pub(crate) struct Completion {
    /// The transaction, holding exactly the work that is to be committed.
    pub transaction: Option<OpenTransaction>,
    /// Set if the whole transaction was rolled back, including the work of earlier calls in its
    /// group.
    pub broken: Option<Fault>,
    /// Set if this call's work was rolled back, even if the call itself succeeded.
    pub rollback_only: Option<Fault>,
    /// Whether the call read or wrote anything.
    pub touched: bool,
    pub hooks: Vec<Hook>,
    pub changes: Changes,
}

impl TransactionState {
    pub fn new(
        shared: Arc<Shared>,
        options: TransactionOptions,
        cancellation: Cancellation,
    ) -> Self {
        let (frames, changes) = Default::default();
        Self {
            shared,
            options,
            cancellation,
            transaction: None,
            frames,
            next_frame: 1,
            touched: false,
            writes: 0,
            changes,
        }
    }

    /// Starts the call. `group` is the open transaction of the commit group that it joins, if any.
    pub fn start(&mut self, group: Option<OpenTransaction>) {
        let savepoint = if group.is_some() { Savepoint::Pending } else { Savepoint::Unneeded };
        self.frames.push(Frame::new(0, savepoint));
        self.transaction = group;
        self.transaction.iter_mut().for_each(|group| group.hand_to(&self.cancellation));
    }

    /// The transaction, ready for a statement of the call in `frame`.
    pub fn transaction(&mut self, frame: u32) -> Result<&mut OpenTransaction, Fault> {
        self.check(frame)?;
        let ready = self.prepare();
        match (ready, &mut self.transaction, self.frames.first_mut()) {
            (Ok(()), Some(transaction), _) => Ok(transaction),
            (Err(fault), _, Some(call)) => Err(call.rollback_only.insert(fault).clone()),
            _ => Err(ended()),
        }
    }

    fn prepare(&mut self) -> Result<(), Fault> {
        if self.cancellation.is_due() {
            return Err(Deadline::passed());
        }
        self.touched = true;
        let transaction = match &mut self.transaction {
            Some(transaction) => transaction,
            absent => absent.insert(self.shared.engine.begin(&self.options, &self.cancellation)?),
        };
        for frame in self.frames.iter_mut().filter(|frame| frame.savepoint == Savepoint::Pending) {
            transaction.savepoint()?;
            frame.savepoint = Savepoint::Created;
        }
        Ok(())
    }

    fn check(&mut self, frame: u32) -> Result<(), Fault> {
        if self.frames.last().ok_or_else(ended)?.id != frame {
            self.set_rollback_only(0, interleaved());
        }
        self.frames
            .iter()
            .find_map(|frame| frame.rollback_only.as_ref())
            .map_or(Ok(()), |cause| Err(Self::unexpected_rollback(cause)))
    }

    /// The error for a call that continues, or succeeds, after `cause` made it rollback-only.
    pub fn unexpected_rollback(cause: &Fault) -> Fault {
        if !cause.kind().is_callers() {
            return cause.clone();
        }
        Fault::internal(anyhow!(
            "the transaction was rolled back, since a failed write or inner call was ignored; \
             only a call woven with `Propagation::Nested` can fail by itself: {cause:?}"
        ))
    }

    /// Marks the work of `frame` as never to be committed.
    pub fn set_rollback_only(&mut self, frame: u32, fault: Fault) {
        // Contention fails the whole transaction: a savepoint does not renew the stale snapshot.
        let frame = if fault.kind() == FaultKind::Contention { 0 } else { frame };
        if let Some(frame) = self.frames.iter_mut().find(|known| known.id == frame) {
            frame.rollback_only.get_or_insert(fault);
        }
    }

    pub fn add_hook(&mut self, frame: u32, hook: Hook) -> Result<(), Fault> {
        let frame = self.frames.iter_mut().find(|known| known.id == frame).ok_or_else(ended)?;
        frame.hooks.push(hook);
        Ok(())
    }

    /// Adds a frame inside `frame`.
    pub fn begin_nested(&mut self, frame: u32) -> Result<u32, Fault> {
        self.check(frame)?;
        let id = self.next_frame;
        self.next_frame = id.wrapping_add(1).max(1);
        self.frames.push(Frame::new(id, Savepoint::Pending));
        Ok(id)
    }

    /// Ends a nested frame. Fails if its work was to be kept and cannot be.
    pub fn end_nested(&mut self, frame: u32, keep: bool) -> Result<(), Fault> {
        let Some(inner) = self.frames.pop_if(|last| last.id == frame) else {
            self.set_rollback_only(0, interleaved());
            return Err(if self.frames.is_empty() { ended() } else { interleaved() });
        };
        let kept = keep && inner.rollback_only.is_none();
        let result =
            self.end_savepoint(&inner, kept).inspect_err(|e| self.set_rollback_only(0, e.clone()));
        if let Some(outer) = self.frames.last_mut().filter(|_| kept) {
            outer.hooks.extend(inner.hooks);
        }
        match inner.rollback_only {
            // If undoing fails too, the call's own error is still the one to report.
            _ if !keep => Ok(()),
            Some(cause) => Err(Self::unexpected_rollback(&cause)),
            None => result,
        }
    }

    fn end_savepoint(&mut self, frame: &Frame, keep: bool) -> Result<(), Fault> {
        match &mut self.transaction {
            Some(transaction) if frame.savepoint == Savepoint::Created => {
                transaction.end_savepoint(keep)
            }
            _ => Ok(()),
        }
    }

    /// Ends the call. Any later use of this state, as by a task that outlived the call, fails.
    pub fn end(&mut self, keep: bool) -> Completion {
        if self.frames.len() > 1 {
            self.set_rollback_only(
                0,
                Fault::internal(anyhow!("a nested call outlived its transaction")),
            );
        }
        let mut completion = Completion { touched: self.touched, ..Completion::default() };
        while let Some(frame) = self.frames.pop() {
            let kept = keep && frame.id == 0 && frame.rollback_only.is_none();
            if let Err(fault) = self.end_savepoint(&frame, kept) {
                // Prefer the earlier failure, which is what made the database abort the
                // transaction.
                let first = frame.rollback_only.clone().filter(|cause| !cause.kind().is_callers());
                completion.broken.get_or_insert(first.unwrap_or(fault));
            }
            if completion.broken.is_some() || (!kept && frame.savepoint == Savepoint::Unneeded) {
                self.transaction.take().into_iter().for_each(OpenTransaction::roll_back);
            } else if kept {
                (completion.hooks, completion.changes) =
                    (frame.hooks, std::mem::take(&mut self.changes));
            }
            completion.rollback_only = frame.rollback_only;
        }
        completion.transaction = self.transaction.take();
        completion
    }
}

fn ended() -> Fault {
    Fault::internal(anyhow!("the store was used after its transaction had ended"))
}

fn interleaved() -> Fault {
    Fault::internal(anyhow!("a nested call ran at the same time as another in one transaction"))
}
