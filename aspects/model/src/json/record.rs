use std::fmt;

use serde::de::{IgnoredAny, MapAccess};

use super::patch;
use super::read::{Key, Place, Reading, Target};
use crate::reflect::{ChoiceMut, Field, Link, Object, Record, Shape, Slot, View};

/// The positions of the fields that an object has named.
#[derive(Default)]
pub(super) struct Seen {
    first: u128,
    others: Vec<usize>,
}

impl Seen {
    fn has(&self, at: usize) -> bool {
        if at < 128 { self.first & (1 << at) != 0 } else { self.others.contains(&at) }
    }

    fn add(&mut self, at: usize) {
        if at < 128 { self.first |= 1 << at } else { self.others.push(at) }
    }

    /// The position of the field that `key` names. A key that is unknown or repeated is refused.
    pub fn admit(
        &mut self,
        reading: &mut Reading<'_>,
        place: &Place<'_>,
        record: &'static Record,
        key: &str,
    ) -> Option<usize> {
        let Some(at) = record.position(key) else {
            reading.refuse(place, "unknown", NoSuchField(record));
            return None;
        };
        if self.has(at) {
            reading.refuse(place, "unknown", "This field is given twice.");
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
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    object: &mut dyn Object,
    entries: A,
) -> Result<(), A::Error> {
    let seen = named(reading, place, object, entries)?;
    left_out(reading, place, object, &seen);
    Ok(())
}

fn named<'de, A: MapAccess<'de>>(
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    object: &mut dyn Object,
    mut entries: A,
) -> Result<Seen, A::Error> {
    let (record, mut seen) = (object.record(), Seen::default());
    if place.depth == 0 {
        reading.given.iter().for_each(|&at| seen.add(at));
    }
    while let Some(Key(key)) = entries.next_key()? {
        let place = &place.name(&key);
        let Some(at) = seen.admit(reading, place, record, &key) else {
            entries.next_value::<IgnoredAny>()?;
            continue;
        };
        let (shape, slot) = (record.fields[at].shape, object.field_mut(at));
        entries.next_value_seed(Target { reading, place, shape, slot, patch: false })?;
    }
    Ok(seen)
}

fn left_out(reading: &mut Reading<'_>, place: &Place<'_>, object: &mut dyn Object, seen: &Seen) {
    let record = object.record();
    for (at, field) in record.fields.iter().enumerate().filter(|(at, _)| !seen.has(*at)) {
        let set_by_store = record.identity().is_some_and(|(id, version)| at == id || at == version);
        if !set_by_store && !fill_left_out(field, object.field_mut(at)) {
            reading.refuse(&place.name(field.wire_name), "required", "A value is required.");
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
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    choice: &mut dyn ChoiceMut,
    patch: bool,
    mut entries: A,
) -> Result<(), A::Error> {
    let enumeration = choice.enumeration();
    let (mut chosen, mut strangers) = (0, 0);
    while let Some(Key(key)) = entries.next_key()? {
        let Some(at) = enumeration.position(&key) else {
            strangers += 1;
            entries.next_value::<IgnoredAny>()?;
            continue;
        };
        let place = &place.name(&key);
        if patch {
            chosen += usize::from(entries.next_value_seed(patch::Variant {
                reading,
                place,
                choice,
                at,
            })?);
        } else {
            chosen += 1;
            choice.select(at);
            let (shape, slot) = (enumeration.variants[at].shape, choice.payload_mut());
            entries.next_value_seed(Target { reading, place, shape, slot, patch })?;
        }
    }
    if (chosen, strangers) != (1, 0) {
        let names: Vec<_> = enumeration.variants.iter().map(|variant| variant.wire_name).collect();
        reading.refuse(
            place,
            "type",
            format_args!("Must hold exactly one of {}.", names.join(", ")),
        );
    }
    Ok(())
}

pub(super) fn relation<'de, A: MapAccess<'de>>(
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    link: &mut dyn Link,
    mut entries: A,
) -> Result<(), A::Error> {
    if reading.trusted {
        let Slot::Record(target) = link.fill() else { return Ok(()) };
        let seen = named(reading, place, target, entries)?;
        let id_at = target.record().identity().map_or(0, |(id, _)| id);
        let id = if let View::Id(id) = target.field(id_at) { id } else { 0 };
        if (0..target.record().fields.len()).any(|at| at != id_at && seen.has(at)) {
            left_out(reading, place, target, &seen);
        } else {
            link.clear();
        }
        *link.id_mut() = id;
        return Ok(());
    }
    let (place, mut found) = (&place.name("id"), false);
    while let Some(Key(key)) = entries.next_key()? {
        if key == "id" {
            found = true;
            let (shape, slot) =
                (<i64 as crate::reflect::model::Model>::SHAPE, Slot::Id(link.id_mut()));
            entries.next_value_seed(Target { reading, place, shape, slot, patch: false })?;
        } else {
            entries.next_value::<IgnoredAny>()?;
        }
    }
    if !found {
        reading.refuse(place, "required", "A value is required.");
    }
    Ok(())
}
