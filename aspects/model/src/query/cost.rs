//! How much work a caller's criteria ask of the store for each row. See [`limits::COST`].

use super::limits;
use crate::reflect::query::{Filter, Query, QueryError, Test};
use crate::reflect::{Path, Shape};

/// A search in text, and each relation on the way, multiplies a cost by this.
const FACTOR: usize = 4;

pub(super) fn check(query: &Query, entity: Shape) -> Result<(), QueryError> {
    let filters = query.filters.iter().map(|filter| of_filter(filter, entity));
    let sorts = query.sorts.iter().map(|sort| of_path(sort.key.path(), entity));
    match filters.chain(sorts).sum() {
        ..=limits::COST => Ok(()),
        cost => Err(QueryError(format!(
            "A query may cost at most {}, and this one costs {cost}. Use fewer filters with \
             `contains` or `starts`, or fewer on related records.",
            limits::COST
        ))),
    }
}

fn of_filter(filter: &Filter, entity: Shape) -> usize {
    match filter {
        Filter::Test(path, Test::Contains(_) | Test::Starts(_)) => FACTOR * of_path(path, entity),
        Filter::Test(path, _) => of_path(path, entity),
        Filter::Any(choices) => choices.iter().map(|choice| of_filter(choice, entity)).sum(),
    }
}

fn of_path(path: &Path, entity: Shape) -> usize {
    let passed = path.segments(entity).take(path.steps().len().saturating_sub(1));
    passed.filter(|step| matches!(step.shape().inner(), Shape::Ref(_))).map(|_| FACTOR).product()
}
