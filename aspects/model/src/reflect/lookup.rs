//! Values by the paths that violations use, such as `visits[2].address.zip`.

use super::slot::{Mismatch, Object, Slot};
use super::view::View;

pub(crate) enum Step<'a> {
    Name(&'a str),
    Item(usize),
}

pub(crate) fn steps(path: &str) -> impl Iterator<Item = Step<'_>> {
    path.split(['.', '[']).filter(|part| !part.is_empty()).map(|part| {
        let index = part.strip_suffix(']').and_then(|digits| digits.parse().ok());
        index.map_or(Step::Name(part), Step::Item)
    })
}

/// The value at a path such as `visits[2].address.zip`, if there is one.
pub fn get<'a>(root: impl Into<View<'a>>, path: &str) -> Option<View<'a>> {
    steps(path).try_fold(root.into(), |view, step| match (view, step) {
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
/// the value's type and none of its facets; [`check_value`](crate::facet::check_value) does that.
/// After an error, `root` is as it was.
pub fn set<'v>(
    root: &mut dyn Object,
    path: &str,
    value: impl Into<View<'v>>,
) -> Result<(), Mismatch> {
    let value = value.into();
    write(&mut *root.boxed_clone(), path, value)?;
    write(root, path, value)
}

/// [`set`] for a copy that is thrown away after an error, which may leave it half changed.
pub(crate) fn write(root: &mut dyn Object, path: &str, value: View<'_>) -> Result<(), Mismatch> {
    let end = steps(path).try_fold(Slot::Record(root), |slot, step| match (slot.filled(), step) {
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
