//! A `Change` as a merge patch: objects are entered, and everything else is a changed path.

use std::fmt;
use std::mem;

use serde::Deserializer;
use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, Visitor};

use super::read::{Key, Place, Reading, Target};
use super::record::Seen;
use crate::reflect::{ChoiceMut, Object, Slot, View};

const VALUES: usize = 2;
const FIELDS: usize = 3;

pub(super) fn change<'de, A: MapAccess<'de>>(
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    change: &mut dyn Object,
    mut entries: A,
) -> Result<(), A::Error> {
    let outer = mem::take(&mut reading.changed);
    let (own, mut seen, mut has_version) = (change.record(), Seen::default(), false);
    while let Some(Key(key)) = entries.next_key()? {
        let place = &place.name(&key);
        if let Some(at) = own.position(&key).filter(|&at| at < VALUES) {
            has_version |= key == "version";
            let (shape, slot) = (own.fields[at].shape, change.field_mut(at));
            entries.next_value_seed(Target { reading, place, shape, slot, patch: false })?;
        } else if let Slot::Record(values) = change.field_mut(VALUES) {
            field(reading, place, values, &key, &mut seen, &mut entries)?;
        }
    }
    if !has_version {
        let message = "Give the version that the change was made on.";
        reading.refuse(&place.name("version"), "required", message);
    }
    let (own_path, changed) = (place.path(0), mem::replace(&mut reading.changed, outer));
    if let Slot::List(names) = change.field_mut(FIELDS) {
        for path in &changed {
            let name = path.strip_prefix(&own_path).unwrap_or(path).trim_start_matches('.');
            let _ = names.push().assign(View::Text(name));
        }
    }
    Ok(())
}

pub(super) fn record<'de, A: MapAccess<'de>>(
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    object: &mut dyn Object,
    mut entries: A,
) -> Result<(), A::Error> {
    let mut seen = Seen::default();
    while let Some(Key(key)) = entries.next_key()? {
        field(reading, &place.name(&key), object, &key, &mut seen, &mut entries)?;
    }
    Ok(())
}

fn field<'de, A: MapAccess<'de>>(
    reading: &mut Reading<'_>,
    place: &Place<'_>,
    object: &mut dyn Object,
    key: &str,
    seen: &mut Seen,
    entries: &mut A,
) -> Result<(), A::Error> {
    let record = object.record();
    let Some(at) = seen.admit(reading, place, record, key) else {
        return entries.next_value::<IgnoredAny>().map(drop);
    };
    let (shape, slot, before) =
        (record.fields[at].shape, object.field_mut(at), reading.changed.len());
    entries.next_value_seed(Target { reading, place, shape, slot, patch: true })?;
    // An empty patch of a record leaves it as it is.
    if reading.changed.len() == before && !matches!(object.field(at), View::Record(_)) {
        reading.changed.push(place.path(0));
    }
    Ok(())
}

/// One variant in the patch of an enum. It yields false for `null`, which is how a merge patch
/// takes the old variant away.
pub(super) struct Variant<'a, 'r> {
    pub reading: &'a mut Reading<'r>,
    pub place: &'a Place<'a>,
    pub choice: &'a mut dyn ChoiceMut,
    pub at: usize,
}

impl<'de> DeserializeSeed<'de> for Variant<'_, '_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<bool, D::Error> {
        parser.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for Variant<'_, '_> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_none<E>(self) -> Result<bool, E> {
        Ok(false)
    }

    fn visit_some<D: Deserializer<'de>>(self, parser: D) -> Result<bool, D::Error> {
        let Self { reading, place, choice, at } = self;
        choice.select(at);
        let shape = choice.variant().shape;
        let slot = choice.payload_mut();
        Target { reading, place, shape, slot, patch: true }.deserialize(parser).map(|()| true)
    }
}
