use std::fmt;

use serde::de::{IgnoredAny, MapAccess};

use super::patch;
use super::read::{Location, ObjectKey, ReadState, ValueSeed};
use crate::reflect::{ChoiceMut, Field, Link, Object, Record, Shape, Slot, View};

/// The positions of the fields that an object has named.
#[derive(Default)]
pub(super) struct SeenFields {
    first: u128,
    others: Vec<usize>,
}

impl SeenFields {
    fn has(&self, at: usize) -> bool {
        if at < 128 { self.first & (1 << at) != 0 } else { self.others.contains(&at) }
    }

    fn add(&mut self, at: usize) {
        if at < 128 { self.first |= 1 << at } else { self.others.push(at) }
    }

    /// The position of the field that `key` names. A key that is unknown or repeated is refused.
    pub fn admit(
        &mut self,
        state: &mut ReadState<'_>,
        location: &Location<'_>,
        record: &'static Record,
        key: &str,
    ) -> Option<usize> {
        let Some(at) = record.position(key) else {
            state.refuse(location, "unknown", NoSuchField(record));
            return None;
        };
        if self.has(at) {
            state.refuse(location, "unknown", "This field is given twice.");
            return None;
        }
        self.add(at);
        Some(at)
    }
}

struct NoSuchField(&'static Record);

impl fmt::Display for NoSuchField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.0.fields.iter().map(|field| field.wire_name).collect();
        match names.as_slice() {
            [] => f.write_str("There is no such field."),
            _ => write!(f, "There is no such field. The fields are {}.", names.join(", ")),
        }
    }
}

pub(super) fn whole<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    object: &mut dyn Object,
    entries: A,
) -> Result<(), A::Error> {
    let seen = named(state, location, object, entries)?;
    left_out(state, location, object, &seen);
    Ok(())
}

fn named<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    object: &mut dyn Object,
    mut entries: A,
) -> Result<SeenFields, A::Error> {
    let (record, mut seen) = (object.record(), SeenFields::default());
    if location.depth == 0 {
        state.given.iter().for_each(|&at| seen.add(at));
    }
    while let Some(ObjectKey(key)) = entries.next_key()? {
        let location = &location.name(&key);
        let Some(at) = seen.admit(state, location, record, &key) else {
            entries.next_value::<IgnoredAny>()?;
            continue;
        };
        let (shape, slot) = (record.fields[at].shape, object.field_mut(at));
        entries.next_value_seed(ValueSeed { state, location, shape, slot, patch: false })?;
    }
    Ok(seen)
}

fn left_out(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    object: &mut dyn Object,
    seen: &SeenFields,
) {
    let record = object.record();
    for (at, field) in record.fields.iter().enumerate().filter(|(at, _)| !seen.has(*at)) {
        let set_by_store = record.identity().is_some_and(|(id, version)| at == id || at == version);
        if !set_by_store && !fill_left_out(field, object.field_mut(at)) {
            state.refuse(&location.name(field.wire_name), "required", "A value is required.");
        }
    }
}

/// Gives a field that a caller left out its default. False if it cannot be left out.
#[doc(hidden)]
pub fn fill_left_out(field: &Field, slot: Slot<'_>) -> bool {
    use Shape::{Criteria, Deferred, List, Map, Option, Unit};
    if let Some(default) = field.facets.default_value() {
        return slot.assign(default).is_ok();
    }
    matches!(field.shape, Unit | Option(_) | Deferred(_) | List(_) | Map(_) | Criteria(_))
}

pub(super) fn variant<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    choice: &mut dyn ChoiceMut,
    patch: bool,
    mut entries: A,
) -> Result<(), A::Error> {
    let enumeration = choice.enumeration();
    let (mut chosen, mut unknown) = (0, 0);
    while let Some(ObjectKey(key)) = entries.next_key()? {
        let Some(at) = enumeration.position(&key) else {
            unknown += 1;
            entries.next_value::<IgnoredAny>()?;
            continue;
        };
        let location = &location.name(&key);
        if patch {
            chosen += usize::from(entries.next_value_seed(patch::VariantSeed {
                state,
                location,
                choice,
                at,
            })?);
        } else {
            chosen += 1;
            choice.select(at);
            let (shape, slot) = (enumeration.variants[at].shape, choice.payload_mut());
            entries.next_value_seed(ValueSeed { state, location, shape, slot, patch })?;
        }
    }
    if (chosen, unknown) != (1, 0) {
        let names: Vec<_> = enumeration.variants.iter().map(|variant| variant.wire_name).collect();
        state.refuse(
            location,
            "type",
            format_args!("Must hold exactly one of {}.", names.join(", ")),
        );
    }
    Ok(())
}

pub(super) fn relation<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    link: &mut dyn Link,
    mut entries: A,
) -> Result<(), A::Error> {
    if state.trusted {
        let Slot::Record(target) = link.fill() else { return Ok(()) };
        let seen = named(state, location, target, entries)?;
        let id_at = target.record().identity().map_or(0, |(id, _)| id);
        let id = if let View::Id(id) = target.field(id_at) { id } else { 0 };
        if (0..target.record().fields.len()).any(|at| at != id_at && seen.has(at)) {
            left_out(state, location, target, &seen);
        } else {
            link.clear();
        }
        *link.id_mut() = id;
        return Ok(());
    }
    let (location, mut found) = (&location.name("id"), false);
    while let Some(ObjectKey(key)) = entries.next_key()? {
        if key == "id" {
            found = true;
            let (shape, slot) =
                (<i64 as crate::reflect::model::Model>::SHAPE, Slot::Id(link.id_mut()));
            entries.next_value_seed(ValueSeed { state, location, shape, slot, patch: false })?;
        } else {
            entries.next_value::<IgnoredAny>()?;
        }
    }
    if !found {
        state.refuse(location, "required", "A value is required.");
    }
    Ok(())
}
