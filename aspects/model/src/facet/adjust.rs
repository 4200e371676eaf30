//! Finds the nearest value that satisfies one facet.

use std::cmp::Ordering;
use std::collections::HashSet;

use jiff::SignedDuration;

use super::chain::Scope;
use super::rules::count;
use super::sets::{HashKey, Set};
use crate::reflect::facet::Facet;
use crate::reflect::facet_kind::Kind;
use crate::reflect::{Field, Shape, Value, View};

/// What `value`, which breaks `facet`, should become.
pub(super) fn adjust(
    field: &Field,
    facet: &Facet,
    value: &Value,
    scope: Scope<'_>,
) -> Option<(Value, Remedy)> {
    use Kind::*;
    let limit = facet.value_in(scope)?;
    let most = usize::try_from(count(limit.view())).unwrap_or(0);
    let adjusted = match (facet.kind, value) {
        (EqualProperty, Value::List(_)) => (Value::List(members(facet, scope)), Remedy::Copy),
        (EqualProperty, _) => {
            (members(facet, scope).into_iter().next().unwrap_or(Value::Null), Remedy::Copy)
        }
        (_, Value::List(items)) => return adjust_list(field, facet, items, &limit, scope),
        (MaxLength, Value::Text(text)) => {
            (Value::Text(text.chars().take(most).collect()), Remedy::Cut)
        }
        (MaxLength, Value::Bytes(bytes)) => {
            (Value::Bytes(bytes.get(..most)?.to_vec()), Remedy::Cut)
        }
        (MaxCardinality, Value::Map(map)) => {
            (Value::Map(map.clone().into_iter().take(most).collect()), Remedy::Cut)
        }
        (Pattern | Email | Url, Value::Text(text)) => {
            (Value::Text(text.trim().to_owned()), Remedy::Trim)
        }
        (FractionDigits, Value::Float(number)) => {
            let most = most.min(400);
            (Value::Float(format!("{number:.most$}").parse().ok()?), Remedy::Round)
        }
        // NaN cannot be clamped, since it compares with nothing.
        (_, Value::Float(number)) if number.is_nan() => return None,
        (Min | MinExclusive | Max | MaxExclusive, _) => {
            (clamp(field, facet.kind, limit.view(), scope)?, Remedy::Clamp)
        }
        (Custom, _) => (facet.custom()?.repair(value.view(), scope.owner)?, Remedy::Custom),
        _ => return None,
    };
    Some(adjusted)
}

fn adjust_list(
    field: &Field,
    facet: &Facet,
    items: &[Value],
    limit: &Value,
    scope: Scope<'_>,
) -> Option<(Value, Remedy)> {
    let mut items = items.to_vec();
    let remedy = match facet.kind {
        Kind::MaxCardinality => {
            items.truncate(usize::try_from(count(limit.view())).unwrap_or(0));
            Remedy::Cut
        }
        Kind::DuplicateFree => {
            let mut seen = HashSet::new();
            let firsts = items.iter().filter(|item| seen.insert(HashKey(item.view())));
            items = firsts.cloned().collect();
            Remedy::DropDuplicates
        }
        Kind::Ordered => {
            let keyed = items
                .into_iter()
                .map(|item| (facet.sort_key(item.view(), limit.view(), scope).to_value(), item));
            // Keys that compare to nothing, such as NaN, would leave the sort without a total order.
            let (mut sorted, rest): (Vec<_>, Vec<_>) =
                keyed.partition(|(key, _)| key.view().compare(key.view()).is_some());
            sorted.sort_by(|a, b| a.0.view().compare(b.0.view()).unwrap_or(Ordering::Equal));
            items = sorted.into_iter().chain(rest).map(|(_, item)| item).collect();
            Remedy::Sort
        }
        Kind::RequiredValues | Kind::RequiredValuesProperty => {
            for required in members(facet, scope) {
                if !items.contains(&required) {
                    items.push(required);
                }
            }
            Remedy::AddMissing
        }
        _ if facet.is_per_item() => {
            let mut remedy = Remedy::DropInvalid;
            items.retain_mut(|item| {
                facet.holds(item.view(), scope)
                    || adjust(field, facet, item, scope)
                        .filter(|(adjusted, _)| facet.holds(adjusted.view(), scope))
                        .map(|adjusted| (*item, remedy) = adjusted)
                        .is_some()
            });
            remedy
        }
        _ => return None,
    };
    Some((Value::List(items), remedy))
}

/// The values that a facet lists, or that its chain leads to.
pub(super) fn members(facet: &Facet, scope: Scope<'_>) -> Vec<Value> {
    let Some(listed) = facet.value_in(scope) else { return Vec::new() };
    let set = match listed.view() {
        View::Text(chain) if facet.kind.is_chained() => Set::reached(scope, chain),
        values => Set::of(scope, values),
    };
    let values = set.map(|set| set.to_vec()).unwrap_or_default();
    values.into_iter().map(|value| value.to_value().unlinked()).collect()
}

/// The first value of the field's type inside a bound.
fn clamp(field: &Field, kind: Kind, bound: View<'_>, scope: Scope<'_>) -> Option<Value> {
    let inward: i8 = if matches!(kind, Kind::Min | Kind::MinExclusive) { 1 } else { -1 };
    let is_open = matches!(kind, Kind::MinExclusive | Kind::MaxExclusive);
    let step = if is_open { inward } else { 0 };
    let number = match (bound, field.shape.inner()) {
        (View::Date(day), _) => {
            return day.checked_add(jiff::Span::new().days(step)).ok().map(Value::Date);
        }
        (View::Time(time), _) => {
            return time
                .checked_add(SignedDuration::from_micros(step.into()))
                .ok()
                .map(Value::Time);
        }
        (View::Int(bound), Shape::Int(_)) => return Some(Value::Int(bound + i128::from(step))),
        (View::Int(bound), _) => bound as f64,
        (View::Float(bound), _) => bound,
        _ => return None,
    };
    let is_inside = |value: f64| {
        value.partial_cmp(&number) == Some(inward.cmp(&0)) || (!is_open && value == number)
    };
    let on_grid = |digits: i32| {
        let scale = 10_f64.powi(digits);
        let nearest = (number * scale).round();
        [nearest, nearest + f64::from(inward)]
            .into_iter()
            .map(|it| it / scale)
            .find(|it| is_inside(*it))
    };
    let digits = field.facets.get(Kind::FractionDigits).and_then(|facet| facet.value_in(scope));
    match (field.shape.inner(), digits) {
        (Shape::Int(_), _) => on_grid(0).map(|whole| Value::Int(whole as i128)),
        (_, Some(Value::Int(digits))) => on_grid(digits.try_into().ok()?).map(Value::Float),
        // For an exclusive bound, the next float would be no sensible value to propose.
        _ => (!is_open).then_some(Value::Float(number)),
    }
}

/// What a repair does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Moves a value to the nearest one within its bounds.
    Clamp,
    /// Rounds a number.
    Round,
    /// Cuts the end off text or a list.
    Cut,
    /// Takes the spaces off both ends of text.
    Trim,
    /// Keeps the first of equal items.
    DropDuplicates,
    /// Drops the items that are not allowed.
    DropInvalid,
    /// Sorts a list.
    Sort,
    /// Appends the required items.
    AddMissing,
    /// Takes the values that the field must equal.
    Copy,
    /// Makes the related entity refer back.
    AddInverse,
    /// Takes the default.
    Default,
    /// Takes one of the valid values.
    Candidate,
    /// Empties an `Option`.
    Clear,
    /// Does what a [`CustomFacet`](super::CustomFacet) proposed.
    Custom,
}
