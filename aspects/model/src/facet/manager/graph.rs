//! The watched entities and the links between them.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::facet::chain::Graph;
use crate::reflect::id::Id;
use crate::reflect::model::Entity;
use crate::reflect::{Fields, Link, Object, Record, Shape, Slot, View};

/// Names an entity of any type. An [`Id`] converts into one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityKey {
    name: &'static str,
    type_id: TypeId,
    id: i64,
    /// How many fields the type has.
    pub(super) fields: usize,
}

impl EntityKey {
    /// The entity of this type with this id.
    pub fn new(record: &Record, id: i64) -> Self {
        Self { name: record.name, type_id: record.type_id, id, fields: record.fields.len() }
    }

    /// The id's number.
    pub fn id(self) -> i64 {
        self.id
    }

    /// The id, if the entity is a `T`.
    pub fn typed<T: Entity>(self) -> Option<Id<T>> {
        (self.type_id == T::RECORD.type_id).then(|| Id::new(self.id))
    }

    pub(super) fn of(entity: &dyn Fields) -> Self {
        Self::new(entity.record(), entity.identity().unwrap_or_default().0)
    }
}

impl<T: Entity> From<Id<T>> for EntityKey {
    fn from(id: Id<T>) -> Self {
        Self::new(&T::RECORD, id.get())
    }
}

impl fmt::Debug for EntityKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{}", self.name, self.id)
    }
}

/// Each entity once, with its relations cut down to ids, so that cycles cost nothing.
#[derive(Default)]
pub(super) struct Entities {
    pub objects: BTreeMap<EntityKey, Box<dyn Object>>,
    pub roots: BTreeSet<EntityKey>,
    targets: BTreeMap<EntityKey, BTreeSet<EntityKey>>,
    referrers: BTreeMap<EntityKey, BTreeSet<EntityKey>>,
}

impl Entities {
    /// Stores `object`, and any unknown entities loaded in its relations. Returns the entities that
    /// joined or left the graph.
    pub fn put(&mut self, key: EntityKey, object: Box<dyn Object>) -> Vec<EntityKey> {
        let (mut changed, mut unreferenced) = (Vec::new(), Vec::new());
        let mut pending = vec![(key, object)];
        while let Some((next, mut object)) = pending.pop() {
            let is_known = self.objects.contains_key(&next);
            let mut targets = BTreeSet::new();
            each_link(&mut *object, &mut |target, link| {
                targets.insert(target);
                if let Some(Slot::Record(loaded)) = link.present().filter(|_| target != key) {
                    pending.push((target, loaded.boxed_clone()));
                }
                link.clear();
            });
            if next == key || !is_known {
                unreferenced.extend(self.relink(next, targets));
                self.objects.insert(next, object);
                changed.extend((!is_known).then_some(next));
            }
        }
        // An entity that arrived inside an outdated copy may have nothing that refers to it.
        unreferenced.extend(&changed);
        changed.extend(self.sweep(unreferenced));
        changed
    }

    /// Removes an entity, and those that were reachable only through it. Returns all of them.
    pub fn remove(&mut self, key: EntityKey) -> Vec<EntityKey> {
        self.roots.remove(&key);
        self.objects.remove(&key);
        let unreferenced = self.relink(key, BTreeSet::new());
        self.sweep(unreferenced).into_iter().chain([key]).collect()
    }

    /// Gives the entities that `from` no longer leads to.
    fn relink(&mut self, from: EntityKey, targets: BTreeSet<EntityKey>) -> Vec<EntityKey> {
        let old = self.targets.remove(&from).unwrap_or_default();
        let lost: Vec<_> = old.difference(&targets).copied().collect();
        for target in &lost {
            if self.referrers.get_mut(target).is_some_and(|all| all.remove(&from) && all.is_empty())
            {
                self.referrers.remove(target);
            }
        }
        for target in targets.difference(&old) {
            self.referrers.entry(*target).or_default().insert(from);
        }
        if !targets.is_empty() {
            self.targets.insert(from, targets);
        }
        lost
    }

    fn sweep(&mut self, mut unreferenced: Vec<EntityKey>) -> Vec<EntityKey> {
        let (mut gone, mut reachable) = (Vec::new(), BTreeSet::new());
        while let Some(key) = unreferenced.pop() {
            if !self.objects.contains_key(&key) || self.is_reachable(key, &mut reachable) {
                continue;
            }
            self.objects.remove(&key);
            unreferenced.extend(self.relink(key, BTreeSet::new()));
            gone.push(key);
        }
        gone
    }

    /// Searches backwards for a root, which is usually a step or two away.
    fn is_reachable(&self, key: EntityKey, reachable: &mut BTreeSet<EntityKey>) -> bool {
        let (mut came_from, mut pending) = (BTreeMap::from([(key, None)]), vec![key]);
        while let Some(next) = pending.pop() {
            if self.roots.contains(&next) || reachable.contains(&next) {
                reachable.extend(std::iter::successors(Some(next), |it| came_from[it]));
                return true;
            }
            for referrer in self.referrers.get(&next).into_iter().flatten() {
                came_from
                    .entry(*referrer)
                    .or_insert_with(|| (pending.push(*referrer), Some(next)).1);
            }
        }
        false
    }
}

/// Visits the relations of an object and of the models embedded in it.
pub(super) fn each_link(object: &mut dyn Object, visit: &mut dyn FnMut(EntityKey, &mut dyn Link)) {
    links_in(Slot::Record(object), Shape::Unit, visit);
}

fn links_in(slot: Slot<'_>, shape: Shape, visit: &mut dyn FnMut(EntityKey, &mut dyn Link)) {
    match (slot, shape.inner()) {
        (Slot::Option(inner) | Slot::Deferred(inner), _) => {
            inner.present().into_iter().for_each(|slot| links_in(slot, shape, visit));
        }
        (Slot::List(list), _) => {
            (0..list.len()).for_each(|at| links_in(list.slot(at), shape, visit))
        }
        (Slot::Map(map), Shape::Map(value)) => {
            map.keys().iter().for_each(|key| links_in(map.entry(key), *value, visit));
        }
        (Slot::Record(object), _) => {
            for (at, field) in object.record().fields.iter().enumerate() {
                links_in(object.field_mut(at), field.shape, visit);
            }
        }
        (Slot::Enum(choice), _) => {
            let shape = choice.variant().shape;
            links_in(choice.payload_mut(), shape, visit);
        }
        (Slot::Ref(link), Shape::Ref(record)) => {
            visit(EntityKey::new(&record, *link.id_mut()), link)
        }
        _ => {}
    }
}

/// A field of an entity, or with `None` all of it.
pub(super) type Read = (EntityKey, Option<usize>);

/// A view of the graph that records what one check reads, so that a change can trigger it again.
pub(super) struct TrackedGraph<'a> {
    pub entities: &'a Entities,
    pub reads: RefCell<BTreeSet<Read>>,
}

impl<'a> TrackedGraph<'a> {
    pub fn of(entities: &'a Entities) -> Self {
        Self { entities, reads: RefCell::default() }
    }

    /// A copy of `object` with its own relations loaded, for custom and computed facets.
    pub fn loaded(&self, object: &dyn Object) -> Box<dyn Object> {
        let mut copy = object.boxed_clone();
        each_link(&mut *copy, &mut |key, link| {
            self.reads.borrow_mut().insert((key, None));
            if let Some(target) = self.entities.objects.get(&key) {
                // The key holds the relation's type, so the target fits.
                let _ = link.fill().assign(View::Record(&**target));
            }
        });
        copy
    }
}

impl Graph for TrackedGraph<'_> {
    fn field(&self, record: &'static Record, id: i64, at: usize) -> View<'_> {
        let key = EntityKey::new(record, id);
        self.reads.borrow_mut().insert((key, Some(at)));
        self.entities.objects.get(&key).map_or(View::Unloaded, |object| object.field(at))
    }

    fn ids(&self, record: &'static Record) -> Vec<i64> {
        let all = EntityKey::new(record, i64::MIN)..=EntityKey::new(record, i64::MAX);
        self.entities.objects.range(all).map(|(key, _)| key.id).collect()
    }
}
