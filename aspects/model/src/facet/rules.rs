//! What each kind of facet demands.

use std::cmp::Ordering;

use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::chain::Scope;
use super::format;
use super::sets::{Set, is_duplicate_free};
use crate::reflect::facet::{Constant, Dynamic, Facet};
use crate::reflect::facet_kind::Kind;
use crate::reflect::{List, View, pattern};

impl Facet {
    /// Whether the field's whole `value` is valid.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn holds(&self, value: View<'_>, scope: Scope<'_>) -> bool {
        match self.dynamic {
            Dynamic::None => self.admits(value, self.constant.view(), scope),
            Dynamic::Sibling(at) => {
                self.admits(value, self.or_constant(scope.owner.field(at)), scope)
            }
            _ => self.holds_computed(value, scope),
        }
    }

    fn holds_computed(&self, value: View<'_>, scope: Scope<'_>) -> bool {
        let mut holds = true;
        self.with_operand(scope, &mut |operand| holds = self.admits(value, operand, scope));
        holds
    }

    /// Whether it judges each item of a list on its own.
    #[inline]
    pub(super) fn is_per_item(&self) -> bool {
        self.kind.is_per_item() || matches!(self.kind, Kind::Custom)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn admits(&self, value: View<'_>, operand: View<'_>, scope: Scope<'_>) -> bool {
        use Kind::*;
        match (value, operand) {
            (View::Unloaded, _) | (_, View::Null | View::Unloaded) => true,
            (_, View::Bool(false)) if self.kind.is_flag() => true,
            (View::Null, _) if self.is_per_item() => true,
            (_, View::Text(chain)) if self.kind.is_chained() => {
                self.admits_set(value, Set::reached(scope, chain), scope)
            }
            (View::List(list), _) if self.is_per_item() => self.admits_items(list, operand, scope),
            _ => match self.kind {
                MinLength => is_at_least(value, count(operand)),
                MaxLength => is_at_most(value, count(operand)),
                Min => value.compare(operand).is_some_and(Ordering::is_ge),
                Max => value.compare(operand).is_some_and(Ordering::is_le),
                MinExclusive => value.compare(operand).is_some_and(Ordering::is_gt),
                MaxExclusive => value.compare(operand).is_some_and(Ordering::is_lt),
                FractionDigits => match value {
                    View::Float(number) => format::has_fraction_digits(number, count(operand)),
                    _ => true,
                },
                MinCardinality => cardinality(value).is_none_or(|it| it >= count(operand)),
                MaxCardinality => cardinality(value).is_none_or(|it| it <= count(operand)),
                NotNull => !matches!(value, View::Null),
                Email => format::is_email(text(value)),
                Url => format::is_url(text(value)),
                NotBlank => !text(value).trim_start().is_empty(),
                NotFuture => !is_future(value),
                Pattern => match self.constant {
                    Constant::Pattern(fixed) if !self.is_dynamic() => fixed().matches(text(value)),
                    _ => pattern::compile(text(operand)).is_some_and(|it| it.is_match(text(value))),
                },
                ValidVariants => is_among(operand, |it| it.compare(value) == Some(Ordering::Equal)),
                InvalidVariants => {
                    !is_among(operand, |it| it.compare(value) == Some(Ordering::Equal))
                }
                ValidValues => is_among(operand, |it| it == value),
                InvalidValues => !is_among(operand, |it| it == value),
                RequiredValues => self.admits_set(value, Set::of(scope, operand), scope),
                DuplicateFree => !matches!(value, View::List(list) if !is_duplicate_free(list)),
                Ordered => {
                    !matches!(value, View::List(list) if !self.ascends(list, operand, scope))
                }
                InverseProperty => self.leads_back(value, text(operand), scope),
                Custom => self.custom().is_none_or(|custom| custom.check(value, scope.owner)),
                _ => true,
            },
        }
    }

    #[inline]
    fn admits_items(&self, list: &dyn List, operand: View<'_>, scope: Scope<'_>) -> bool {
        if matches!(self.kind, Kind::ValidValues | Kind::InvalidValues) {
            return self.admits_set(View::List(list), Set::of(scope, operand), scope);
        }
        list.items().all(|item| self.admits(item, operand, scope))
    }

    fn admits_set<'a>(&self, value: View<'a>, other: Option<Set<'a>>, scope: Scope<'a>) -> bool {
        use Kind::*;
        let (Some(own), Some(other)) = (Set::of(scope, value), other) else { return true };
        let sizes = (own.len(), other.len());
        let (own, other) = (own.indexed_for(sizes.1), other.indexed_for(sizes.0));
        match self.kind {
            ValidValues | ValidValuesProperty => other.covers(&own),
            InvalidValues | InvalidValuesProperty => own.all(|value| !other.has(value)),
            RequiredValues | RequiredValuesProperty => {
                matches!(value, View::Null) || own.covers(&other)
            }
            EqualProperty => own.covers(&other) && other.covers(&own),
            _ => own.len() == 0 || !(own.covers(&other) && other.covers(&own)),
        }
    }

    /// What an ordered list is ordered by.
    pub(super) fn sort_key<'a>(&self, item: View<'a>, by: View<'_>, scope: Scope<'a>) -> View<'a> {
        match by {
            View::Text(chain) => scope.one(item, self.shape, chain),
            _ => item,
        }
    }

    fn ascends(&self, list: &dyn List, by: View<'_>, scope: Scope<'_>) -> bool {
        let keys = list.items().map(|item| self.sort_key(item, by, scope));
        keys.filter(|key| !matches!(key, View::Null | View::Unloaded))
            .is_sorted_by(|a, b| a.compare(*b).is_some_and(Ordering::is_le))
    }

    fn leads_back(&self, target: View<'_>, inverse: &str, scope: Scope<'_>) -> bool {
        // Nothing can refer to an entity that has no id yet.
        let Some((id, _)) = scope.owner.identity().filter(|(id, _)| *id != 0) else { return true };
        let back = Set::new(scope, target, self.shape, inverse);
        back.is_none_or(|back| back.has(View::Id(id)))
    }
}

#[inline]
pub(super) fn count(operand: View<'_>) -> i128 {
    if let View::Int(count) = operand { count } else { 0 }
}

#[inline]
fn text(value: View<'_>) -> &str {
    if let View::Text(text) | View::Secret(text) = value { text } else { "" }
}

#[inline]
fn is_among(values: View<'_>, test: impl Fn(View<'_>) -> bool) -> bool {
    match values {
        View::List(list) => list.items().any(test),
        one => test(one),
    }
}

/// Allows a day: the writer's calendar may be that far ahead of UTC's.
fn is_future(value: View<'_>) -> bool {
    let limit = Timestamp::now().checked_add(SignedDuration::from_hours(24));
    match (value, limit) {
        (View::Time(time), Ok(limit)) => time > limit,
        (View::Date(date), Ok(limit)) => date > Offset::UTC.to_datetime(limit).date(),
        _ => false,
    }
}

// A code point takes one to four bytes, so the size in bytes usually decides without counting.
#[inline]
fn is_at_least(value: View<'_>, least: i128) -> bool {
    match value {
        View::Bytes(bytes) => bytes.len() as i128 >= least,
        _ => {
            let text = text(value);
            text.len().div_ceil(4) as i128 >= least || text.chars().count() as i128 >= least
        }
    }
}

#[inline]
fn is_at_most(value: View<'_>, most: i128) -> bool {
    match value {
        View::Bytes(bytes) => bytes.len() as i128 <= most,
        _ => text(value).len() as i128 <= most || text(value).chars().count() as i128 <= most,
    }
}

#[inline]
fn cardinality(value: View<'_>) -> Option<i128> {
    match value {
        View::List(list) => Some(list.len() as i128),
        View::Map(map) => {
            let mut entries = 0;
            map.all(&mut |_, _| (entries += 1, true).1);
            Some(entries)
        }
        _ => None,
    }
}
