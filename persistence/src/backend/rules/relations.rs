//! Relations are loaded for all rows at once: one fetch for each type that they lead to.

use std::any::TypeId;
use std::collections::{BTreeMap, HashMap};

use tower_aspects::LoadLevel;
use tower_aspects::model::reflect::{Described, Object, Record, Shape, Slot, View};

use super::error::StoreError;

/// Calls `visit` with the type and id of each relation in a value of this shape.
pub(crate) fn references(
    view: View<'_>,
    shape: Shape,
    visit: &mut dyn FnMut(Described<Record>, i64),
) {
    match (view, shape.required()) {
        (View::Ref(id, _), Shape::Ref(target)) => visit(target, id),
        (View::List(list), Shape::List(element)) => {
            list.items().for_each(|item| references(item, *element, visit));
        }
        (View::Map(map), Shape::Map(element)) => {
            map.entries().into_iter().for_each(|(_, value)| references(value, *element, visit));
        }
        (View::Enum(choice), _) => references(choice.payload(), choice.variant().shape, visit),
        (View::Record(fields), _) => {
            for (at, field) in fields.record().fields.iter().enumerate() {
                references(fields.field(at), field.shape, visit);
            }
        }
        _ => {}
    }
}

/// Reads the entities with these ids, which are in order, to a level.
type Fetch<'f> = &'f mut dyn FnMut(
    Described<Record>,
    &[i64],
    &LoadLevel,
) -> Result<Vec<Box<dyn Object>>, StoreError>;

type Targets = HashMap<(TypeId, i64), Box<dyn Object>>;

/// Loads the targets of the relations that `level` includes. With `only`, other fields are skipped.
pub(crate) fn load_relations(
    entities: &mut [Box<dyn Object>],
    level: &LoadLevel,
    only: Option<&[usize]>,
    fetch: Fetch<'_>,
) -> Result<(), StoreError> {
    let Some(record) = entities.first().map(|entity| entity.record()) else { return Ok(()) };
    let is_read = |at: &usize| only.is_none_or(|only| only.contains(at));
    let fields =
        || record.fields.iter().enumerate().filter(|(at, field)| is_read(at) && level.loads(field));
    // Sorted by name, because the order of `TypeId`s, and so of the statements, differs between
    // builds.
    let mut wanted = BTreeMap::<_, (Described<Record>, Vec<i64>)>::new();
    for (at, field) in fields() {
        for entity in entities.iter() {
            references(entity.field(at), field.shape, &mut |target, id| {
                let key = (target.name, target.type_id);
                wanted.entry(key).or_insert((target, Vec::new())).1.push(id);
            });
        }
    }
    if wanted.is_empty() {
        return Ok(());
    }
    let mut targets = Targets::new();
    for (target, mut ids) in wanted.into_values() {
        ids.sort_unstable();
        ids.dedup();
        for found in fetch(target, &ids, &level.further())? {
            targets.insert((target.type_id, found.identity().unwrap_or_default().0), found);
        }
    }
    for entity in entities {
        fields().try_for_each(|(at, field)| attach(entity.field_mut(at), field.shape, &targets))?;
    }
    Ok(())
}

fn attach(slot: Slot<'_>, shape: Shape, targets: &Targets) -> Result<(), StoreError> {
    match (slot, shape.inner()) {
        (Slot::Option(inner) | Slot::Deferred(inner), _) => {
            inner.present().map_or(Ok(()), |inner| attach(inner, shape, targets))
        }
        (Slot::List(list), _) => {
            (0..list.len()).try_for_each(|at| attach(list.slot(at), shape, targets))
        }
        (Slot::Ref(link), Shape::Ref(target)) => {
            match targets.get(&(target.type_id, *link.id_mut())) {
                Some(target) => {
                    link.fill().assign(View::Record(&**target)).map_err(StoreError::unreadable)
                }
                None => Ok(()),
            }
        }
        (Slot::Enum(choice), _) => {
            let shape = choice.variant().shape;
            attach(choice.payload_mut(), shape, targets)
        }
        (Slot::Record(object), _) => {
            let mut fields = object.record().fields.iter().enumerate();
            fields.try_for_each(|(at, field)| attach(object.field_mut(at), field.shape, targets))
        }
        _ => Ok(()),
    }
}
