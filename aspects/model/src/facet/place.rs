//! Values by the paths that violations use, such as `visits[2].address.zip`.

use super::English;
use super::chain::Graph;
use super::validation::Walk;
use crate::reflect::{Fields, Mismatch, Object, Slot, View};
use crate::{Violation, Violations};

enum Step<'a> {
    Name(&'a str),
    Item(usize),
}

fn steps(path: &str) -> impl Iterator<Item = Step<'_>> {
    path.split(['.', '[']).filter(|part| !part.is_empty()).map(|part| {
        let index = part.strip_suffix(']').and_then(|digits| digits.parse().ok());
        index.map_or(Step::Name(part), Step::Item)
    })
}

/// The value at `path`, if there is one.
pub fn get<'a>(root: View<'a>, path: &str) -> Option<View<'a>> {
    steps(path).try_fold(root, |view, step| match (view, step) {
        (View::Record(fields) | View::Ref(_, Some(fields)), Step::Name(name)) => {
            Some(fields.field(fields.record().position(name)?))
        }
        (View::Enum(choice), Step::Name(name)) if choice.variant().wire_name == name => {
            Some(choice.payload())
        }
        (View::Map(map), Step::Name(key)) => {
            map.entries().into_iter().find(|entry| entry.0 == key).map(|entry| entry.1)
        }
        (View::List(list), Step::Item(at)) if at < list.len() => Some(list.item(at)),
        _ => None,
    })
}

/// Stores a copy of `value` at `path`, filling options and selecting variants on the way. It checks
/// the value's type and none of its facets; [`check_value`] does that.
pub fn set(root: Slot<'_>, path: &str, value: View<'_>) -> Result<(), Mismatch> {
    let end = steps(path).try_fold(root, |slot, step| match (slot.filled(), step) {
        (Slot::Record(object), Step::Name(name)) => {
            Some(object.field_mut(object.record().position(name)?))
        }
        (Slot::Enum(choice), Step::Name(name)) => {
            choice.select(choice.enumeration().position(name)?);
            Some(choice.payload_mut())
        }
        (Slot::Map(map), Step::Name(key)) => Some(map.entry(key)),
        (Slot::List(list), Step::Item(at)) if at < list.len() => Some(list.slot(at)),
        _ => None,
    });
    end.ok_or_else(|| Mismatch("There is no such field.".to_owned()))?.assign(value)
}

/// Whether `value` would be valid for the field at `path` of `root`, which is left as it is.
pub fn check_value(root: &dyn Object, path: &str, value: View<'_>) -> Result<(), Violations> {
    check_in(root, path, value, None)
}

pub(super) fn check_in(
    root: &dyn Object,
    path: &str,
    value: View<'_>,
    graph: Option<&dyn Graph>,
) -> Result<(), Violations> {
    let mut copy = root.boxed_clone();
    set(Slot::Record(&mut *copy), path, value)
        .map_err(|mismatch| Violation::new(path, "type", mismatch.to_string()))?;
    let Some((above, owner, at)) = owner_of(&*copy, path) else { return Ok(()) };
    let mut walk = Walk::new(&English, graph);
    walk.path.push_str(above);
    walk.field(owner, at, owner.field(at), None);
    walk.found.into_result()
}

/// The innermost record that `path` passes: its own path, itself, and the field that is taken.
pub(super) fn owner_of<'a, 'p>(
    root: &'a dyn Fields,
    path: &'p str,
) -> Option<(&'p str, &'a dyn Fields, usize)> {
    path.rmatch_indices('.').map(|(at, _)| at).chain([0]).find_map(|cut| {
        let (above, rest) = path.split_at(cut);
        let (View::Record(owner), Step::Name(name)) =
            (get(View::Record(root), above)?, steps(rest).next()?)
        else {
            return None;
        };
        Some((above, owner, owner.record().position(name)?))
    })
}
