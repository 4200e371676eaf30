//! Checks one field, which is named by a path such as a violation's.

use super::chain::Graph;
use super::messages::English;
use super::validation::Collector;
use crate::reflect::lookup::{Step, steps, write};
use crate::reflect::{Fields, Object, View, get};
use crate::violation::{Violation, Violations};

/// Whether `value` would be valid for the field at `path` of `root`, which is left as it is.
pub fn check_value<'v>(
    root: &dyn Object,
    path: &str,
    value: impl Into<View<'v>>,
) -> Result<(), Violations> {
    check_in(root, path, value.into(), None)
}

pub(super) fn check_in(
    root: &dyn Object,
    path: &str,
    value: View<'_>,
    graph: Option<&dyn Graph>,
) -> Result<(), Violations> {
    let mut copy = root.boxed_clone();
    write(&mut *copy, path, value)
        .map_err(|mismatch| Violation::new(path, "type", mismatch.to_string()))?;
    let Some((above, owner, at)) = owner_of(&*copy, path) else { return Ok(()) };
    let mut collector = Collector::new(&English, graph);
    collector.path.push_str(above);
    collector.field(owner, at, owner.field(at), None);
    collector.found.into_result()
}

/// The innermost record on `path`: its own path, the record, and the position of the field that
/// `path` goes on to.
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
