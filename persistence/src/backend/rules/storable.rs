//! Which values can be stored, and in what form. Every store applies the limits of the strictest
//! database.

use tower_aspects::model::reflect::{Fields, Mismatch, Object, Slot, Value, View};
use tower_aspects::model::{Timestamp, json};

use super::error::StoreError;

/// A time as every store keeps it: whole microseconds since 1970, rounded down.
pub(crate) fn microseconds(time: Timestamp) -> i64 {
    time.as_second() * 1_000_000 + i64::from(time.subsec_nanosecond().div_euclid(1_000))
}

pub(crate) fn time(microseconds: i64) -> Option<Timestamp> {
    Timestamp::new(microseconds / 1_000_000, (microseconds % 1_000_000) as i32 * 1_000).ok()
}

/// Rounds an entity's times as they are stored, so that it equals what is read back.
pub(crate) fn round_times(entity: &mut dyn Object) {
    for at in 0..entity.record().fields.len() {
        if let Some(value) = rounded(entity.field(at)) {
            // The value came from this field, so it fits.
            let _ = entity.field_mut(at).assign(value.view());
        }
    }
}

/// A copy with its times rounded as they are stored. `None` if they already are.
pub(super) fn rounded(view: View<'_>) -> Option<Value> {
    let mut value = has_nanoseconds(view, 0).then(|| view.to_value())?;
    value.map_times(|at| time(microseconds(at)).unwrap_or(at));
    Some(value)
}

fn has_nanoseconds(view: View<'_>, depth: usize) -> bool {
    let within = |part: View<'_>| depth < json::MAX_DEPTH && has_nanoseconds(part, depth + 1);
    match view {
        View::Time(time) => time.subsec_nanosecond() % 1_000 != 0,
        View::List(list) => list.items().any(within),
        View::Map(map) => !map.all(&mut |_, value| !within(value)),
        View::Enum(choice) => within(choice.payload()),
        View::Record(fields) => {
            (0..fields.record().fields.len()).any(|at| within(fields.field(at)))
        }
        _ => false,
    }
}

/// Whether every store could keep this value.
pub(super) fn is_storable(view: View<'_>) -> bool {
    check(view, 0, &mut false).is_ok()
}

/// 0000-01-01T00:00:00Z.
const EARLIEST_SECOND: i64 = -62_167_219_200;

/// Rejects a value that some store could not keep. Returns whether [`stored_copy`] would change
/// anything other than the loaded targets of relations.
pub(crate) fn check_storable(entity: &dyn Fields) -> Result<bool, StoreError> {
    let mut differs = false;
    check(View::Record(entity), 0, &mut differs).map_err(|(mut path, why)| {
        path.reverse();
        StoreError::Unstorable(path.join("."), why)
    })?;
    Ok(differs)
}

/// The path to the value, innermost name first, and why it cannot be stored.
type Problem = (Vec<&'static str>, &'static str);

fn check(view: View<'_>, depth: usize, differs: &mut bool) -> Result<(), Problem> {
    let within = |name, (mut path, why): Problem| {
        path.push(name);
        (path, why)
    };
    let why = match view {
        _ if depth >= json::MAX_DEPTH => "Is nested too deep to be stored.",
        View::Text(text) | View::Secret(text) if text.contains('\0') => {
            "Must be text without NUL characters."
        }
        View::Int(number) if number > i64::MAX.into() => "Must be below 2^63 to be stored.",
        View::Float(number) if !number.is_finite() => "Must be a finite number.",
        View::Date(date) if date.year() < 0 => "Must not be before the year 0.",
        View::Time(time) if time.as_second() < EARLIEST_SECOND => "Must not be before the year 0.",
        View::Criteria(_) => "Criteria cannot be stored.",
        View::Time(time) => {
            *differs |= time.subsec_nanosecond() % 1_000 != 0;
            return Ok(());
        }
        View::Unloaded => {
            *differs = true;
            return Ok(());
        }
        View::List(list) => return list.items().try_for_each(|v| check(v, depth + 1, differs)),
        View::Map(map) => {
            return map.entries().into_iter().try_for_each(|(_, v)| check(v, depth + 1, differs));
        }
        View::Enum(choice) => {
            let checked = check(choice.payload(), depth + 1, differs);
            return checked.map_err(|problem| within(choice.variant().wire_name, problem));
        }
        View::Record(fields) => {
            return fields.record().fields.iter().enumerate().try_for_each(|(at, field)| {
                check(fields.field(at), depth + 1, differs).map_err(|f| within(field.wire_name, f))
            });
        }
        _ => return Ok(()),
    };
    Err((Vec::new(), why))
}

/// The entity as it is stored: times rounded down, relations cut to their ids, and whatever was
/// not loaded taken from `previous`, or else blank.
pub(crate) fn stored_copy(
    entity: &dyn Fields,
    previous: Option<&dyn Fields>,
) -> Result<Box<dyn Object>, StoreError> {
    let mut stored = entity.record().blank();
    for at in 0..entity.record().fields.len() {
        match (entity.field(at), previous) {
            (View::Unloaded, Some(previous)) => stored.field_mut(at).assign(previous.field(at)),
            (view, _) => copy(view, stored.field_mut(at)),
        }
        .map_err(StoreError::unreadable)?;
    }
    Ok(stored)
}

fn copy(view: View<'_>, slot: Slot<'_>) -> Result<(), Mismatch> {
    if let View::Null = view {
        return slot.assign(view);
    }
    match (view, slot) {
        (View::Unloaded, Slot::Deferred(inner)) => {
            let mut blank = inner.fill();
            fill_deferred(&mut blank);
            Ok(())
        }
        (view, slot) => match (view, slot.filled()) {
            (View::Time(at), slot) => slot.assign(View::Time(time(microseconds(at)).unwrap_or(at))),
            (View::Ref(id, _), slot) => slot.assign(View::Id(id)),
            (View::List(values), Slot::List(list)) => {
                values.items().try_for_each(|value| copy(value, list.push()))
            }
            (View::Map(values), Slot::Map(map)) => {
                let mut entries = values.entries().into_iter();
                entries.try_for_each(|(key, value)| copy(value, map.insert(key.to_owned())))
            }
            (View::Record(values), Slot::Record(object)) => (0..values.record().fields.len())
                .try_for_each(|at| copy(values.field(at), object.field_mut(at))),
            (View::Enum(value), Slot::Enum(choice)) => {
                choice.select(value.selected());
                copy(value.payload(), choice.payload_mut())
            }
            (view, slot) => slot.assign(view),
        },
    }
}

/// A blank struct may itself have deferred fields.
fn fill_deferred(slot: &mut Slot<'_>) {
    match slot {
        Slot::Deferred(inner) => fill_deferred(&mut inner.fill()),
        Slot::Enum(choice) => fill_deferred(&mut choice.payload_mut()),
        Slot::Record(object) => {
            (0..object.record().fields.len())
                .for_each(|at| fill_deferred(&mut object.field_mut(at)));
        }
        _ => {}
    }
}
