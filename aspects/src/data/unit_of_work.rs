use std::any::TypeId;
use std::collections::HashMap;
use std::sync::Arc;

use anyhow::anyhow;
use parking_lot::Mutex;

use crate::data::storage::{Storage, check_capabilities};
use crate::data::write_hook::WriteHook;
use crate::fault::{Fault, FaultKind};
use crate::flow::FlowValue;
use crate::model::reflect::{Object, Path, Slot, View};

/// The edits that one call has made, and the hooks that see them.
#[derive(Clone)]
pub(crate) struct UnitOfWork(Arc<Mutex<State>>);

impl FlowValue for UnitOfWork {
    const FOLLOWS_SPAWN: bool = false;
}

#[derive(Default)]
struct State {
    entries: Vec<Entry>,
    /// By store, type and id.
    positions: HashMap<(Option<usize>, TypeId, i64), usize>,
    /// The entries with unwritten edits, in the order of the first such edit.
    dirty: Vec<usize>,
    hooks: Vec<Arc<dyn WriteHook>>,
    /// An edit or a flush failed. The call fails with this, even if its code went on.
    failed: Option<Fault>,
    closed: bool,
    /// The edits wait for [`UnitOfWork::collect`], and a flush does not write them.
    collecting: bool,
}

struct Entry {
    storage: Option<Arc<dyn Storage>>,
    /// The entity as the store has it.
    stored: Box<dyn Object>,
    /// The entity with every edit, at the version that it has once they are written.
    current: Box<dyn Object>,
    dirty: bool,
}

impl UnitOfWork {
    /// A unit whose edits go to the store that each entity came from.
    pub fn saving(hooks: Vec<Arc<dyn WriteHook>>) -> Self {
        Self(Arc::new(Mutex::new(State { hooks, ..State::default() })))
    }

    /// A unit whose edits go nowhere until they are collected.
    pub fn collecting() -> Self {
        Self(Arc::new(Mutex::new(State { collecting: true, ..State::default() })))
    }

    /// Each edited entity, before and after.
    pub fn collect(&self) -> Result<Vec<Edited>, Fault> {
        let mut state = self.0.lock();
        let edits = state.take_edits().into_iter().map(|(_, before, after)| (before, after));
        state.failed.take().map_or(Ok(edits.collect()), Err)
    }

    pub fn add_hook(&self, hook: Arc<dyn WriteHook>) {
        self.0.lock().hooks.push(hook);
    }

    pub fn hooks(&self) -> Vec<Arc<dyn WriteHook>> {
        self.0.lock().hooks.clone()
    }

    pub fn close(&self) {
        self.0.lock().closed = true;
    }

    pub fn is_open(&self) -> bool {
        !self.0.lock().closed
    }

    /// Notes that `before` was edited into `after`, and gives `after` its new version.
    pub fn record(
        &self,
        before: Box<dyn Object>,
        after: &mut dyn Object,
        storage: Option<&Arc<dyn Storage>>,
    ) {
        // The id and version are the store's, whatever the edit did to them.
        let (id, version) = before.identity().unwrap_or_default();
        after.set_identity(id, version);
        storage.iter().for_each(|storage| storage.normalize(after));
        if Path::differences(&*before, after).is_empty() {
            return;
        }
        let amended = self.hooks().iter().try_for_each(|hook| hook.amend(Some(&*before), after));
        // Again, for what the hooks added.
        storage.iter().for_each(|storage| storage.normalize(after));
        let mut state = self.0.lock();
        if let Err(fault) = amended.and_then(|()| state.merge(before, after, storage)) {
            state.failed.get_or_insert(fault);
        }
    }

    pub fn flush(&self) -> Result<(), Fault> {
        // The lock is not held while hooks and stores run: they may use repositories themselves.
        let (edits, hooks) = {
            let mut state = self.0.lock();
            match &state.failed {
                _ if state.collecting => return Ok(()),
                Some(fault) => return Err(fault.clone()),
                None if state.dirty.is_empty() => return Ok(()),
                None => (state.take_edits(), state.hooks.clone()),
            }
        };
        let written = edits.into_iter().try_for_each(|(storage, before, after)| {
            let name = after.record().name;
            let no_store =
                || Fault::internal(anyhow!("an edited {name} did not come from a repository"));
            hooks.iter().try_for_each(|hook| hook.check(Some(&*before), &*after))?;
            let storage = storage.ok_or_else(no_store)?;
            check_capabilities(&*storage, after.record())?;
            storage.update(&*before, &*after)
        });
        written.inspect_err(|fault| self.0.lock().failed = Some(fault.clone()))
    }
}

/// An entity before and after.
pub(crate) type Edited = (Box<dyn Object>, Box<dyn Object>);

/// Where an entity is kept, and the entity before and after.
type Edit = (Option<Arc<dyn Storage>>, Box<dyn Object>, Box<dyn Object>);

impl State {
    fn take_edits(&mut self) -> Vec<Edit> {
        let take = |at: usize| {
            let entry = &mut self.entries[at];
            entry.dirty = false;
            let before = std::mem::replace(&mut entry.stored, entry.current.boxed_clone());
            (entry.storage.clone(), before, entry.current.boxed_clone())
        };
        std::mem::take(&mut self.dirty).into_iter().map(take).collect()
    }

    /// An entity's version rises by one per call, however often it is edited or flushed.
    fn merge(
        &mut self,
        before: Box<dyn Object>,
        after: &mut dyn Object,
        storage: Option<&Arc<dyn Storage>>,
    ) -> Result<(), Fault> {
        let (id, seen) = before.identity().unwrap_or_default();
        let key = (storage.map(|storage| storage.identity()), before.record().type_id, id);
        let version_of = |entry: &Entry| entry.current.identity().unwrap_or_default().1;
        // A copy newer than the entry was loaded after an inner call changed the entity again.
        let known = self.positions.get(&key).copied();
        let Some(at) =
            known.filter(|&at| self.entries[at].dirty || seen <= version_of(&self.entries[at]))
        else {
            after.set_identity(id, seen.wrapping_add(1));
            self.positions.insert(key, self.entries.len());
            self.dirty.push(self.entries.len());
            self.entries.push(Entry {
                storage: storage.cloned(),
                stored: before,
                current: after.boxed_clone(),
                dirty: true,
            });
            return Ok(());
        };
        let entry = &mut self.entries[at];
        let (version, name) = (version_of(entry), before.record().name);
        let clash = || {
            Fault::new(
                FaultKind::Conflict,
                format!("{name} {id} was edited through two copies that disagree."),
            )
        };
        if seen != version && seen.wrapping_add(1) != version {
            return Err(clash());
        }
        for path in Path::differences(&*before, after) {
            let old = path.get(View::Record(&*before));
            match path.get(View::Record(&*entry.current)) {
                View::Unloaded if old != View::Unloaded => {
                    path.set(Slot::Record(&mut *entry.stored), old).map_err(Fault::internal)?;
                }
                current if current == old => {}
                _ => return Err(clash()),
            }
            path.set(Slot::Record(&mut *entry.current), path.get(View::Record(after)))
                .map_err(Fault::internal)?;
        }
        after.set_identity(id, version);
        if !std::mem::replace(&mut entry.dirty, true) {
            self.dirty.push(at);
        }
        Ok(())
    }
}
