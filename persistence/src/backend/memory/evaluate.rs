//! Criteria, applied to one entity.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use tower_aspects::model::query::{Filter, Grouping, Key, Sort};
use tower_aspects::model::reflect::{Fields, Path, Segment, Shape, Value, View};

use super::snapshot::Snapshot;
use crate::backend::rules::{Predicate, StoreError, microseconds, order};

/// A [`Filter`] that is ready to be tried on rows.
pub(super) enum Matcher<'q> {
    Test(&'q Path, Predicate<'q>),
    Any(Vec<Matcher<'q>>),
}

impl<'q> Matcher<'q> {
    pub fn all(root: Shape, filters: &'q [Filter]) -> Result<Vec<Self>, StoreError> {
        let one = |filter: &'q Filter| match filter {
            Filter::Test(path, test) => {
                Ok(Self::Test(path, Predicate::new(path.shape(root), test)?))
            }
            Filter::Any(choices) => Self::all(root, choices).map(Self::Any),
            _ => Err(StoreError::unknown_criteria()),
        };
        filters.iter().map(one).collect()
    }

    pub fn matches(&self, snapshot: &Snapshot, row: &dyn Fields) -> bool {
        match self {
            Self::Any(choices) => choices.iter().any(|choice| choice.matches(snapshot, row)),
            Self::Test(path, Predicate { negated, check }) => {
                let found = values(snapshot, row, path, &mut |value| match check.passes(value) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                });
                found.is_break() != *negated
            }
        }
    }
}

type Visitor<'f, 'a> = &'f mut dyn FnMut(View<'a>) -> ControlFlow<()>;

/// Calls `visit` with each value that is present at the path.
fn values<'a>(
    snapshot: &'a Snapshot,
    row: &'a dyn Fields,
    path: &Path,
    visit: Visitor<'_, 'a>,
) -> ControlFlow<()> {
    descend(snapshot, View::Record(row), Shape::Unit, path.steps(), visit)
}

fn descend<'a>(
    snapshot: &'a Snapshot,
    view: View<'a>,
    shape: Shape,
    steps: &[usize],
    visit: Visitor<'_, 'a>,
) -> ControlFlow<()> {
    match (view, steps, shape.inner()) {
        (View::Null, ..) => ControlFlow::Continue(()),
        (View::List(list), ..) => {
            (0..list.len()).try_for_each(|at| descend(snapshot, list.item(at), shape, steps, visit))
        }
        (_, [], _) => visit(view),
        (View::Ref(id, _), _, Shape::Ref(target)) => match snapshot.row(&target, id) {
            Some(row) => descend(snapshot, View::Record(row), shape, steps, visit),
            None => ControlFlow::Continue(()),
        },
        (View::Record(fields), [at, later @ ..], _) => {
            let shape = fields.record().fields.get(*at).map_or(Shape::Unit, |field| field.shape);
            descend(snapshot, fields.field(*at), shape, later, visit)
        }
        (View::Enum(choice), [at, later @ ..], _) if choice.selected() == *at => {
            let shape = Segment::Variant(choice.variant()).shape();
            descend(snapshot, choice.payload(), shape, later, visit)
        }
        _ => ControlFlow::Continue(()),
    }
}

/// The row's sort key. If the path reaches several values, it is the one that sorts first.
pub(super) fn sort_key<'a>(snapshot: &'a Snapshot, row: &'a dyn Fields, sort: &Sort) -> View<'a> {
    let mut first = View::Null;
    let _ = values(snapshot, row, sort.key.path(), &mut |value| {
        let key = match (&sort.key, value) {
            (Key::Length(_), View::Text(text)) => View::Int(text.chars().count() as i128),
            (Key::Distance(_, from), View::Int(to)) => View::Float((to as f64 - from).abs()),
            (Key::Distance(_, from), View::Float(to)) => View::Float((to - from).abs()),
            _ => value,
        };
        if compare_keys(sort, key, first).is_lt() {
            first = key;
        }
        ControlFlow::Continue(())
    });
    first
}

/// Absent values go last in both directions.
pub(super) fn compare_keys(sort: &Sort, a: View<'_>, b: View<'_>) -> Ordering {
    let present = !matches!(a, View::Null) && !matches!(b, View::Null);
    if sort.descending && present { order(b, a) } else { order(a, b) }
}

/// The row's key for one grouping. The caller folds the case of text.
pub(super) fn group_key(row: &dyn Fields, grouping: &Grouping) -> Value {
    let at = |path: &Path| path.get(View::Record(row));
    let time = |path| match at(path) {
        View::Time(time) => Some(microseconds(time)),
        _ => None,
    };
    let passed = match grouping {
        Grouping::Value(path) | Grouping::Folded(path) => {
            return match at(path) {
                View::Enum(choice) => {
                    Value::variant(choice.enumeration(), choice.selected()).unwrap_or(Value::Null)
                }
                View::Ref(id, _) => Value::Id(id),
                value => value.to_value(),
            };
        }
        Grouping::Period(path, starts) => {
            time(path).map(|time| starts.partition_point(|start| microseconds(*start) <= time))
        }
        Grouping::Elapsed(from, to, seconds) => time(from).zip(time(to)).map(|(from, to)| {
            seconds.partition_point(|seconds| seconds.saturating_mul(1_000_000) <= to - from)
        }),
        _ => None,
    };
    passed.map_or(Value::Null, |passed| Value::Int(passed as i128))
}
