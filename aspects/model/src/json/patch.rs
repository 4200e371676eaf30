//! Reads a `Change` from a JSON merge patch. Nested objects are followed, and any other value is a
//! changed path.

use std::fmt;
use std::mem;

use serde::Deserializer;
use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, Visitor};

use super::read::{Location, ObjectKey, ReadState, ValueSeed};
use super::record::SeenFields;
use crate::reflect::{ChoiceMut, Object, Slot, View};

const VALUES: usize = 2;
const FIELDS: usize = 3;

pub(super) fn change<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    change: &mut dyn Object,
    mut entries: A,
) -> Result<(), A::Error> {
    let outer = mem::take(&mut state.changed);
    let (own, mut seen, mut has_version) = (change.record(), SeenFields::default(), false);
    while let Some(ObjectKey(key)) = entries.next_key()? {
        let location = &location.name(&key);
        if let Some(at) = own.position(&key).filter(|&at| at < VALUES) {
            has_version |= key == "version";
            let (shape, slot) = (own.fields[at].shape, change.field_mut(at));
            entries.next_value_seed(ValueSeed { state, location, shape, slot, patch: false })?;
        } else if let Slot::Record(values) = change.field_mut(VALUES) {
            field(state, location, values, &key, &mut seen, &mut entries)?;
        }
    }
    if !has_version {
        let message = "Give the version that the change was made on.";
        state.refuse(&location.name("version"), "required", message);
    }
    let (own_path, changed) = (location.path(0), mem::replace(&mut state.changed, outer));
    if let Slot::List(names) = change.field_mut(FIELDS) {
        for path in &changed {
            let name = path.strip_prefix(&own_path).unwrap_or(path).trim_start_matches('.');
            let _ = names.push().assign(View::Text(name));
        }
    }
    Ok(())
}

pub(super) fn record<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    object: &mut dyn Object,
    mut entries: A,
) -> Result<(), A::Error> {
    let mut seen = SeenFields::default();
    while let Some(ObjectKey(key)) = entries.next_key()? {
        field(state, &location.name(&key), object, &key, &mut seen, &mut entries)?;
    }
    Ok(())
}

fn field<'de, A: MapAccess<'de>>(
    state: &mut ReadState<'_>,
    location: &Location<'_>,
    object: &mut dyn Object,
    key: &str,
    seen: &mut SeenFields,
    entries: &mut A,
) -> Result<(), A::Error> {
    let record = object.record();
    let Some(at) = seen.admit(state, location, record, key) else {
        return entries.next_value::<IgnoredAny>().map(drop);
    };
    let (shape, slot, before) =
        (record.fields[at].shape, object.field_mut(at), state.changed.len());
    entries.next_value_seed(ValueSeed { state, location, shape, slot, patch: true })?;
    if state.changed.len() == before {
        state.changed.extend(changed_path(location.path(0), object.field(at)));
    }
    Ok(())
}

/// The path that a patch changes when it names no field inside `value`. An empty patch leaves a
/// record as it is, and so only chooses the variant that holds one: see [`Change::fields`].
///
/// [`Change::fields`]: crate::Change::fields
fn changed_path(path: String, mut value: View<'_>) -> Option<String> {
    let mut variants = String::new();
    while let View::Enum(choice) = value {
        variants.extend([choice.variant().wire_name, "."]);
        value = choice.payload();
    }
    match value {
        View::Record(_) if variants.is_empty() => None,
        View::Record(_) => Some(format!("{path}.{variants}")),
        _ => Some(path),
    }
}

/// One variant in the patch of an enum. It yields false for `null`, which is how a merge patch
/// takes the old variant away.
pub(super) struct VariantSeed<'a, 'r> {
    pub state: &'a mut ReadState<'r>,
    pub location: &'a Location<'a>,
    pub choice: &'a mut dyn ChoiceMut,
    pub at: usize,
}

impl<'de> DeserializeSeed<'de> for VariantSeed<'_, '_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<bool, D::Error> {
        parser.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for VariantSeed<'_, '_> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_none<E>(self) -> Result<bool, E> {
        Ok(false)
    }

    fn visit_some<D: Deserializer<'de>>(self, parser: D) -> Result<bool, D::Error> {
        let Self { state, location, choice, at } = self;
        choice.select(at);
        let shape = choice.variant().shape;
        let slot = choice.payload_mut();
        ValueSeed { state, location, shape, slot, patch: true }.deserialize(parser).map(|()| true)
    }
}
