mod graph;
mod twins;

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, BTreeSet};

use self::graph::{Entities, Read, TrackedGraph};
use self::twins::Twins;
use super::adjust::Remedy;
use super::chain::Scope;
use super::field_check;
use super::messages::{English, Messages};
use super::repair::{self, Repair};
use super::validation::Collector;
use crate::reflect::facet::{Dynamic, Facet};
use crate::reflect::facet_kind::Kind;
use crate::reflect::id::Id;
use crate::reflect::model::Entity;
use crate::reflect::{self, Field, Mismatch, Object, Record, Shape, Value, View};
use crate::violation::{Violation, Violations};
pub use graph::EntityKey;

/// One field of one entity: the unit that is checked.
type Check = (EntityKey, usize);

/// Watches a graph of entities and keeps its current violations. It refuses nothing, so the graph
/// may be invalid on the way from one valid state to the next.
///
/// The graph is the roots and all that their relations lead to. Entities are told apart by type
/// and id, so each needs an id of its own. One joins when a watched entity holds it in a loaded
/// relation, and from then on the manager's copy is the one that counts. It leaves when no root
/// leads to it any more.
///
/// Of the entities that share a `unique(ignore_case)` key, all but the oldest are in violation.
#[derive(Default)]
pub struct ConstraintManager {
    messages: Option<Box<dyn Messages>>,
    entities: Entities,
    found: BTreeMap<Check, Violations>,
    reads: BTreeMap<Check, BTreeSet<Read>>,
    readers: BTreeMap<Read, BTreeSet<Check>>,
    twins: Twins,
    checks: u64,
}

impl ConstraintManager {
    /// A manager with no root yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A manager that takes the text of its violations from `messages`.
    pub fn worded(messages: impl Messages + 'static) -> Self {
        Self { messages: Some(Box::new(messages)), ..Self::default() }
    }

    /// Adds a root, or replaces the watched copy of that entity and makes it a root.
    pub fn watch(&mut self, root: &dyn Object) {
        let key = EntityKey::of(root);
        self.entities.roots.insert(key);
        self.put(key, root.boxed_clone());
    }

    /// A watched entity. Its relations hold only ids.
    pub fn get<T: Entity>(&self, id: Id<T>) -> Option<&T> {
        (&**self.entities.objects.get(&id.into())? as &dyn Any).downcast_ref()
    }

    /// Changes a watched entity and rechecks what the change can affect. `None` if it is not watched.
    pub fn edit<T: Entity, R>(&mut self, id: Id<T>, edit: impl FnOnce(&mut T) -> R) -> Option<R> {
        let mut entity = self.get(id)?.clone();
        let result = edit(&mut entity);
        self.put(id.into(), Box::new(entity));
        Some(result)
    }

    /// Stops watching an entity, and whatever only it led to.
    pub fn remove(&mut self, entity: impl Into<EntityKey>) {
        let gone = self.entities.remove(entity.into());
        self.recheck(&gone, BTreeSet::new());
    }

    /// The current violations, by type, id and field.
    pub fn violations(&self) -> impl Iterator<Item = (EntityKey, &Violation)> {
        self.found.iter().flat_map(|((key, _), all)| all.iter().map(|violation| (*key, violation)))
    }

    /// How many fields have been checked so far.
    pub fn checks(&self) -> u64 {
        self.checks
    }

    /// The alternative repairs for a violation, each with the entity that it changes.
    pub fn repairs(&self, entity: EntityKey, violation: &Violation) -> Vec<(EntityKey, Repair)> {
        let Some(object) = self.entities.objects.get(&entity) else { return Vec::new() };
        let tracked = TrackedGraph::of(&self.entities);
        let own = repair::propose(&*tracked.loaded(&**object), violation, Some(&tracked));
        let own = own.into_iter().map(|it| (entity, Repair { value: it.value.unlinked(), ..it }));
        self.link_back(entity, violation).into_iter().chain(own).collect()
    }

    /// Applies one of the [`repairs`](Self::repairs).
    pub fn apply(&mut self, entity: EntityKey, repair: &Repair) -> Result<(), Mismatch> {
        let unknown = || Mismatch(format!("{entity:?} is not watched."));
        let mut object = self.entities.objects.get(&entity).ok_or_else(unknown)?.boxed_clone();
        repair.apply(&mut *object)?;
        self.put(entity, object);
        Ok(())
    }

    fn link_back(&self, entity: EntityKey, violation: &Violation) -> Option<(EntityKey, Repair)> {
        let object = &**self.entities.objects.get(&entity)?;
        let (_, owner, at) = field_check::owner_of(object, &violation.path)?;
        let field = &owner.record().fields[at];
        let facet =
            field.facets.get(Kind::InverseProperty).filter(|it| it.name() == violation.facet)?;
        let (Shape::Ref(record), View::Ref(id, _), View::Text(inverse)) = (
            field.shape.inner(),
            reflect::get(View::Record(object), &violation.path)?,
            facet.constant()?,
        ) else {
            return None;
        };
        let key = EntityKey::new(&record, id);
        let tracked = TrackedGraph::of(&self.entities);
        let target = tracked.loaded(&**self.entities.objects.get(&key)?);
        let at = record.fields.iter().position(|field| field.name == inverse)?;
        let (back, field) = (Value::Ref(entity.id(), None), &record.fields[at]);
        let value = match target.field(at).to_value() {
            Value::List(items) => Value::List(items.into_iter().chain([back.clone()]).collect()),
            _ => back.clone(),
        };
        let scope = Scope { owner: &*target, graph: Some(&tracked) };
        let value = match field.facets.get(Kind::Ordered) {
            Some(order) => super::adjust::adjust(field, order, &value, scope)?.0,
            None => value,
        };
        field_check::check_in(&*target, field.wire_name, value.view(), Some(&tracked)).ok()?;
        let (path, value) = (field.wire_name.to_owned(), value.unlinked());
        Some((key, Repair { path, value, remedy: Remedy::AddInverse }))
    }

    fn put(&mut self, key: EntityKey, object: Box<dyn Object>) {
        let record = object.record();
        let mut due = BTreeSet::new();
        if let Some(old) = self.entities.objects.get(&key) {
            for changed in (0..record.fields.len()).filter(|&at| old.field(at) != object.field(at))
            {
                let affected =
                    |at: &usize| *at == changed || reads(&record.fields[*at], record, changed);
                due.extend((0..record.fields.len()).filter(affected).map(|at| (key, at)));
                due.extend(
                    self.readers_of((key, Some(changed))).chain(self.readers_of((key, None))),
                );
            }
        }
        let added_or_removed = self.entities.put(key, object);
        self.recheck(&added_or_removed, due);
    }

    fn readers_of(&self, read: Read) -> impl Iterator<Item = Check> {
        self.readers.get(&read).into_iter().flatten().copied()
    }

    fn recheck(&mut self, added_or_removed: &[EntityKey], mut due: BTreeSet<Check>) {
        for &key in added_or_removed {
            let fields = 0..key.fields;
            due.extend(fields.clone().map(|at| (key, at)));
            for field in fields.map(Some).chain([None]) {
                due.extend(self.readers_of((key, field)));
            }
        }
        for check in due.clone() {
            let object = self.entities.objects.get(&check.0).map(|object| &**object);
            due.extend(self.twins.update(check, object));
        }
        due.into_iter().for_each(|check| self.check(check));
    }

    fn check(&mut self, check @ (key, at): Check) {
        self.found.remove(&check);
        for read in self.reads.remove(&check).unwrap_or_default() {
            if self.readers.get_mut(&read).is_some_and(|all| all.remove(&check) && all.is_empty()) {
                self.readers.remove(&read);
            }
        }
        let Some(object) = self.entities.objects.get(&key) else { return };
        self.checks += 1;
        let tracked = TrackedGraph::of(&self.entities);
        let is_code = runs_code(&object.record().fields[at], &mut Vec::new());
        let loaded = is_code.then(|| tracked.loaded(&**object));
        let owner = &**loaded.as_ref().unwrap_or(object);
        let mut collector =
            Collector::new(self.messages.as_deref().unwrap_or(&English), Some(&tracked));
        collector.field(owner, at, owner.field(at), None);
        if let Some(older) = self.twins.older(check) {
            let message =
                format!("Is already taken by #{}, ignoring case and outer spaces.", older.id());
            collector.found.push(Violation::new(
                owner.record().fields[at].wire_name,
                "unique",
                message,
            ));
        }
        if let Err(found) = collector.found.into_result() {
            self.found.insert(check, found);
        }
        let reads = tracked.reads.into_inner();
        if !reads.is_empty() {
            for read in &reads {
                self.readers.entry(*read).or_default().insert(check);
            }
            self.reads.insert(check, reads);
        }
    }
}

/// Whether a facet of `field` may read the sibling at this position.
fn reads(field: &Field, record: &Record, sibling: usize) -> bool {
    field.facets.iter().any(|facet| facet.kind == Kind::Custom || facet.reads(record, sibling))
}

/// Whether the field, or a model embedded in it, has a custom or computed facet. Those run user
/// code, so we cannot tell which fields they read.
fn runs_code(field: &Field, seen: &mut Vec<(TypeId, &'static str)>) -> bool {
    let is_code =
        |it: &Facet| it.kind == Kind::Custom || matches!(it.dynamic, Dynamic::Computed(_));
    field.facets.iter().any(is_code) || embeds_code(field.shape, seen)
}

fn embeds_code(shape: Shape, seen: &mut Vec<(TypeId, &'static str)>) -> bool {
    let mut is_new = |key| !seen.contains(&key) && (seen.push(key), true).1;
    match shape.inner() {
        Shape::Map(value) => embeds_code(*value, seen),
        Shape::Record(record) if is_new((record.type_id, record.name)) => {
            record.fields.iter().any(|field| runs_code(field, seen))
        }
        Shape::Enum(choices) if is_new((choices.type_id, choices.name)) => {
            choices.variants.iter().any(|variant| embeds_code(variant.shape, seen))
        }
        _ => false,
    }
}
