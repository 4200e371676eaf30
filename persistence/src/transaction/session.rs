//! The state of one call's transaction: its savepoints, and whether it can still commit.

use std::sync::Arc;
use std::time::Instant;

use anyhow::anyhow;
use tower_aspects::flow::Deadline;
use tower_aspects::{Fault, FaultKind};

use super::hooks::Hook;
use super::shared::Core;
use crate::backend::engine::Link;
use crate::backend::options::Terms;
use crate::cache::Changes;

pub(crate) struct Session {
    core: Arc<Core>,
    terms: Terms,
    /// Begun at the first statement, unless the call's group has begun already.
    link: Option<Link>,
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
    /// Why the frame's work cannot be kept.
    doom: Option<Fault>,
    hooks: Vec<Hook>,
}

#[derive(Clone, Copy, PartialEq)]
enum Savepoint {
    Needless,
    /// To be made before the next statement.
    Due,
    Made,
}

impl Frame {
    fn new(id: u32, savepoint: Savepoint) -> Self {
        Self { id, savepoint, doom: None, hooks: Vec::new() }
    }
}

/// What a call leaves to its worker.
#[derive(Default)]
pub(crate) struct Ended {
    /// The transaction, holding exactly the work that is to be committed.
    pub link: Option<Link>,
    /// Why the transaction was lost, with all that earlier calls had done in it.
    pub broken: Option<Fault>,
    /// Why the call's work was undone, whatever its outcome.
    pub doom: Option<Fault>,
    /// Whether the call read or wrote anything.
    pub touched: bool,
    pub hooks: Vec<Hook>,
    pub changes: Changes,
}

impl Session {
    pub fn new(core: Arc<Core>, terms: Terms) -> Self {
        let (frames, changes) = Default::default();
        Self { core, terms, link: None, frames, next_frame: 1, touched: false, writes: 0, changes }
    }

    /// Starts the call, in a transaction that holds the work of earlier calls if one is given.
    pub fn start(&mut self, shared: Option<Link>) {
        let savepoint = if shared.is_some() { Savepoint::Due } else { Savepoint::Needless };
        self.frames.push(Frame::new(0, savepoint));
        self.link = shared;
    }

    /// The transaction, ready for a statement of the call in `frame`.
    pub fn link(&mut self, frame: u32) -> Result<&mut Link, Fault> {
        self.check(frame)?;
        let ready = self.prepare();
        match (ready, &mut self.link, self.frames.first_mut()) {
            (Ok(()), Some(link), _) => Ok(link),
            (Err(fault), _, Some(call)) => Err(call.doom.insert(fault).clone()),
            _ => Err(ended()),
        }
    }

    fn prepare(&mut self) -> Result<(), Fault> {
        if Instant::now() >= self.terms.deadline {
            return Err(Deadline::passed());
        }
        self.touched = true;
        let link = match &mut self.link {
            Some(link) => link,
            absent => absent.insert(self.core.engine.begin(&self.terms)?),
        };
        for frame in self.frames.iter_mut().filter(|frame| frame.savepoint == Savepoint::Due) {
            link.savepoint()?;
            frame.savepoint = Savepoint::Made;
        }
        Ok(())
    }

    fn check(&mut self, frame: u32) -> Result<(), Fault> {
        if self.frames.last().ok_or_else(ended)?.id != frame {
            self.doom(0, interleaved());
        }
        self.frames
            .iter()
            .find_map(|frame| frame.doom.as_ref())
            .map_or(Ok(()), |doom| Err(Self::ignored(doom)))
    }

    /// What a call is told that goes on, or succeeds, in spite of `doom`.
    pub fn ignored(doom: &Fault) -> Fault {
        if !doom.kind().is_callers() {
            return doom.clone();
        }
        Fault::internal(anyhow!(
            "the transaction was rolled back, since a failed write or inner call was ignored; \
             only a call woven with `Propagation::Nested` can fail by itself: {doom:?}"
        ))
    }

    /// Makes sure that the work of `frame` is not kept.
    pub fn doom(&mut self, frame: u32, fault: Fault) {
        // A savepoint does not renew the snapshot that lost a race; only a new transaction does.
        let frame = if fault.kind() == FaultKind::Contention { 0 } else { frame };
        if let Some(frame) = self.frames.iter_mut().find(|known| known.id == frame) {
            frame.doom.get_or_insert(fault);
        }
    }

    pub fn add_hook(&mut self, frame: u32, hook: Hook) -> Result<(), Fault> {
        let frame = self.frames.iter_mut().find(|known| known.id == frame).ok_or_else(ended)?;
        frame.hooks.push(hook);
        Ok(())
    }

    /// Adds a frame inside `frame`.
    pub fn nest(&mut self, frame: u32) -> Result<u32, Fault> {
        self.check(frame)?;
        let id = self.next_frame;
        self.next_frame = id.wrapping_add(1).max(1);
        self.frames.push(Frame::new(id, Savepoint::Due));
        Ok(id)
    }

    /// Ends a nested frame. Fails if its work was to be kept and cannot be.
    pub fn unnest(&mut self, frame: u32, keep: bool) -> Result<(), Fault> {
        let Some(inner) = self.frames.pop_if(|last| last.id == frame) else {
            self.doom(0, interleaved());
            return Err(if self.frames.is_empty() { ended() } else { interleaved() });
        };
        let kept = keep && inner.doom.is_none();
        let result = self.end_savepoint(&inner, kept).inspect_err(|e| self.doom(0, e.clone()));
        if let Some(outer) = self.frames.last_mut().filter(|_| kept) {
            outer.hooks.extend(inner.hooks);
        }
        match inner.doom {
            // If undoing fails too, the call's own error is still the one to report.
            _ if !keep => Ok(()),
            Some(doom) => Err(Self::ignored(&doom)),
            None => result,
        }
    }

    fn end_savepoint(&mut self, frame: &Frame, keep: bool) -> Result<(), Fault> {
        match &mut self.link {
            Some(link) if frame.savepoint == Savepoint::Made => link.end_savepoint(keep),
            _ => Ok(()),
        }
    }

    /// Ends the call. Whatever still holds the session can do nothing more with it.
    pub fn end(&mut self, keep: bool) -> Ended {
        if self.frames.len() > 1 {
            self.doom(0, Fault::internal(anyhow!("a nested call outlived its transaction")));
        }
        let mut ended = Ended { touched: self.touched, ..Ended::default() };
        while let Some(frame) = self.frames.pop() {
            let kept = keep && frame.id == 0 && frame.doom.is_none();
            if let Err(fault) = self.end_savepoint(&frame, kept) {
                // The doom, if there is one, is what made the database drop the transaction.
                let first = frame.doom.clone().filter(|doom| !doom.kind().is_callers());
                ended.broken.get_or_insert(first.unwrap_or(fault));
            }
            if ended.broken.is_some() || (!kept && frame.savepoint == Savepoint::Needless) {
                self.link.take().into_iter().for_each(Link::roll_back);
            } else if kept {
                (ended.hooks, ended.changes) = (frame.hooks, std::mem::take(&mut self.changes));
            }
            ended.doom = frame.doom;
        }
        ended.link = self.link.take();
        ended
    }
}

fn ended() -> Fault {
    Fault::internal(anyhow!("the store was used after its transaction had ended"))
}

fn interleaved() -> Fault {
    Fault::internal(anyhow!("a nested call ran at the same time as another in one transaction"))
}
