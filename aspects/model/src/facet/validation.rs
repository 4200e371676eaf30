use std::fmt::Write;

use super::chain::{Graph, Scope};
use super::format::has_nul;
use super::messages::{Breach, English, Messages};
use crate::reflect::facet::Facet;
use crate::reflect::facet_kind::Kind;
use crate::reflect::{Field, Fields, List, Record, Role, Shape, View};
use crate::violation::{Violation, Violations};

/// Validation stops at this many violations, so that a huge invalid list costs little.
const MAX_VIOLATIONS: usize = 1000;

/// Checks every facet of a value and of the models embedded in it, and that no text holds NUL.
///
/// A relation's target is not checked, and of a [`Change`](crate::Change) only the changed fields.
#[inline]
pub fn validate<'v>(value: impl Into<View<'v>>) -> Result<(), Violations> {
    Validator::new().value(value)
}

/// The position of a method's only record parameter. Violations omit its name from their paths.
#[doc(hidden)]
pub fn body_parameter(parameters: &Record) -> Option<usize> {
    let is_record = |at: &usize| matches!(parameters.fields[*at].shape, Shape::Record(_));
    let mut records = (0..parameters.fields.len()).filter(is_record);
    records.next().filter(|_| records.next().is_none())
}

/// [`validate`] with a choice of messages and of what to check.
#[derive(Clone, Copy)]
pub struct Validator<'a> {
    messages: &'a dyn Messages,
    defects: &'a [Violation],
}

impl Default for Validator<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Validator<'a> {
    /// A validator with the declared and built-in sentences.
    #[inline]
    pub fn new() -> Self {
        Self::worded(&English)
    }

    /// A validator that takes the text of its violations from `messages`.
    #[inline]
    pub fn worded(messages: &'a dyn Messages) -> Self {
        Self { messages, defects: &[] }
    }

    /// Skips the facets whose limit comes from a value that could not be read. `defects` is what
    /// a reader such as [`json::read`](crate::json::read()) returned.
    ///
    /// ```
    /// use tower_aspects_model::{Model, facet::Validator, json, query::TimeZone};
    ///
    /// #[derive(Clone, Model)]
    /// struct Meal {
    ///     eaters: u32,
    ///     #[facet(max = field(eaters))]
    ///     sick: u32,
    /// }
    ///
    /// let (mut meal, text) = (Meal::blank(), br#"{"eaters": "four", "sick": 3}"#);
    /// let defects = json::read(text, Meal::SHAPE, meal.slot(), &TimeZone::UTC)?;
    /// assert_eq!(defects[0].path, "eaters");
    /// assert!(Validator::new().given_defects(&defects).value(&meal).is_ok());
    /// # Ok::<(), json::Unreadable>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn given_defects(self, defects: &'a [Violation]) -> Self {
        Self { defects, ..self }
    }

    /// Checks a whole value.
    #[inline]
    pub fn value<'v>(self, value: impl Into<View<'v>>) -> Result<(), Violations> {
        let value = value.into();
        if is_valid(value) { Ok(()) } else { self.explain(value, None, None) }
    }

    /// Checks the arguments of a facade call. If just one of them is a record, paths leave its
    /// name out, as the body of a request does: `address.zip`, not `draft.address.zip`.
    #[doc(hidden)]
    #[inline]
    pub fn arguments(self, arguments: &dyn Fields) -> Result<(), Violations> {
        if arguments.is_valid() {
            return Ok(());
        }
        let body = body_parameter(arguments.record()).map(|at| &arguments.record().fields[at]);
        self.explain(View::Record(arguments), None, body)
    }

    /// Checks what an edit affects. A violation that existed before is tolerated, unless the edit
    /// changed the field's value or the facet's limit.
    pub fn edit(self, before: &dyn Fields, after: &dyn Fields) -> Result<(), Violations> {
        if after.is_valid() {
            return Ok(());
        }
        self.explain(View::Record(after), Some(View::Record(before)), None)
    }

    #[cold]
    fn explain(
        self,
        value: View<'_>,
        before: Option<View<'_>>,
        unnamed: Option<&'static Field>,
    ) -> Result<(), Violations> {
        let mut collector = Collector::new(self.messages, None);
        (collector.unnamed, collector.defects) = (unnamed, self.defects);
        collector.value(value, before);
        collector.found.into_result()
    }
}

/// The verdict of [`validate`] without the reasons. The derive calls it on each field.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_valid(value: View<'_>) -> bool {
    match value {
        View::Text(text) | View::Secret(text) => !has_nul(text),
        View::Record(fields) => fields.is_valid(),
        View::Enum(choice) => match choice.payload() {
            View::Unit => true,
            View::Record(fields) => fields.is_valid(),
            payload => is_valid_part(payload),
        },
        View::List(list) => are_valid(list),
        View::Map(map) => map.all(&mut |key, value| !has_nul(key) && is_valid_part(value)),
        _ => true,
    }
}

#[inline]
fn are_valid(list: &dyn List) -> bool {
    list.items().all(|item| match item {
        View::Text(text) => !has_nul(text),
        other => is_valid_part(other),
    })
}

#[inline(never)]
fn is_valid_part(value: View<'_>) -> bool {
    is_valid(value)
}

/// [`Fields::is_valid`] for this crate's generic records, which the derive cannot describe.
pub(crate) fn is_valid_record(owner: &(impl Fields + ?Sized)) -> bool {
    let record = owner.record();
    if let Role::Change(_) = record.role {
        return each_changed(owner.field(2), owner.field(3), &mut |_, scope, at, value| {
            let facets = at.map_or(&[][..], |at| scope.owner.record().fields[at].facets.0);
            facets.iter().all(|facet| !facet.is_self_contained() || facet.holds(value, scope))
                && is_valid_part(value)
        });
    }
    // A field that has facets needs the full check.
    (0..record.fields.len())
        .all(|at| record.fields[at].facets.is_empty() && is_valid_part(owner.field(at)))
}

type Changed<'a> = dyn FnMut(&str, Scope<'_>, Option<usize>, View<'_>) -> bool + 'a;

/// Visits each path that a change names, with its owner, its position there unless it is a
/// variant, and its new value. Paths that name nothing are for `Change::apply` to refuse.
fn each_changed(values: View<'_>, paths: View<'_>, visit: &mut Changed<'_>) -> bool {
    let (View::Record(root), View::List(paths)) = (values, paths) else { return true };
    paths.items().all(|path| {
        let View::Text(path) = path else { return true };
        let end =
            path.split('.').try_fold((root, None, values), |(owner, _, view), name| match view {
                View::Record(fields) => {
                    let at = fields.record().position(name)?;
                    Some((fields, Some(at), fields.field(at)))
                }
                View::Enum(choice) if choice.variant().wire_name == name => {
                    Some((owner, None, choice.payload()))
                }
                _ => None,
            });
        end.is_none_or(|(owner, at, value)| visit(path, Scope::of(owner), at, value))
    })
}

/// Finds the violations of a value that is known or likely to have some.
pub(super) struct Collector<'a> {
    messages: &'a dyn Messages,
    graph: Option<&'a dyn Graph>,
    unnamed: Option<&'static Field>,
    defects: &'a [Violation],
    pub path: String,
    pub found: Violations,
}

impl<'a> Collector<'a> {
    pub fn new(messages: &'a dyn Messages, graph: Option<&'a dyn Graph>) -> Self {
        Self {
            messages,
            graph,
            unnamed: None,
            defects: &[],
            path: String::new(),
            found: Violations::default(),
        }
    }

    fn under(&mut self, name: &str, visit: impl FnOnce(&mut Self)) {
        let length = self.path.len();
        if length > 0 && !name.is_empty() {
            self.path.push('.');
        }
        self.path.push_str(name);
        visit(self);
        self.path.truncate(length);
    }

    fn each_item(&mut self, list: &dyn List, mut visit: impl FnMut(&mut Self, usize, View<'_>)) {
        let length = self.path.len();
        for (at, item) in list.items().enumerate() {
            if self.found.len() >= MAX_VIOLATIONS {
                break;
            }
            let _ = write!(self.path, "[{at}]");
            visit(self, at, item);
            self.path.truncate(length);
        }
    }

    fn report(&mut self, facet: &str, message: String) {
        if self.found.len() < MAX_VIOLATIONS {
            self.found.push(Violation::new(&self.path, facet, message));
        }
    }

    fn value(&mut self, value: View<'_>, before: Option<View<'_>>) {
        // With a graph the quick test is not enough: it sees only the copies inside the value's
        // `Ref`s.
        if self.graph.is_none() && is_valid_part(value) {
            return;
        }
        match (value, before) {
            (View::Text(text) | View::Secret(text), _)
                if has_nul(text) && before != Some(value) =>
            {
                self.report("text", "Must not contain NUL characters.".to_owned());
            }
            (View::Record(fields), Some(View::Record(old))) => self.record(fields, Some(old)),
            (View::Record(fields), _) => self.record(fields, None),
            (View::Enum(choice), _) => {
                let old = match before {
                    Some(View::Enum(old)) if old.selected() == choice.selected() => {
                        Some(old.payload())
                    }
                    _ => None,
                };
                self.under(choice.variant().wire_name, |collector| {
                    collector.value(choice.payload(), old)
                });
            }
            (View::List(list), _) => self.each_item(list, |collector, at, item| {
                if collector.graph.is_some() || !is_valid_part(item) {
                    collector.value(item, earlier_item(before, at, item));
                }
            }),
            (View::Map(map), _) => {
                let old =
                    if let Some(View::Map(old)) = before { old.entries() } else { Vec::new() };
                for (key, value) in map.entries() {
                    let old =
                        old.binary_search_by_key(&key, |entry| entry.0).ok().map(|at| old[at].1);
                    self.value(View::Text(key), old.map(|_| View::Text(key)));
                    self.under(key, |collector| collector.value(value, old));
                }
            }
            _ => {}
        }
    }

    fn record(&mut self, owner: &dyn Fields, before: Option<&dyn Fields>) {
        if let Role::Change(_) = owner.record().role {
            each_changed(owner.field(2), owner.field(3), &mut |path, scope, at, value| {
                self.under(path, |collector| {
                    if let Some(field) = at.map(|at| &scope.owner.record().fields[at]) {
                        let alone = field.facets.0.iter().filter(|facet| facet.is_self_contained());
                        alone.for_each(|facet| collector.facet(field, facet, value, scope, None));
                    }
                    collector.value(value, None);
                });
                true
            });
            return;
        }
        for at in 0..owner.record().fields.len() {
            self.field(owner, at, owner.field(at), before);
        }
    }

    /// Judges `value` as the field at this position of `owner`.
    pub fn field(
        &mut self,
        owner: &dyn Fields,
        at: usize,
        value: View<'_>,
        before: Option<&dyn Fields>,
    ) {
        let field = &owner.record().fields[at];
        let scope = Scope { owner, graph: self.graph };
        let is_unnamed = self.unnamed.is_some_and(|unnamed| std::ptr::eq(unnamed, field));
        let owner_path = self.path.len();
        self.under(if is_unnamed { "" } else { field.wire_name }, |collector| {
            for facet in field.facets.0.iter().filter(|facet| !facet.holds(value, scope)) {
                if collector.reads_defect(facet, owner.record(), &collector.path[..owner_path]) {
                    continue;
                }
                let excuse = before.filter(|old| {
                    !facet.holds(old.field(at), Scope::of(*old))
                        && facet.value(*old) == facet.value(owner)
                });
                collector.facet(field, facet, value, scope, excuse.map(|old| old.field(at)));
            }
            collector.value(value, before.map(|old| old.field(at)));
        });
    }

    /// Whether `facet` takes its limit from a field that could not be read, and so holds a blank.
    fn reads_defect(&self, facet: &Facet, owner: &Record, owner_path: &str) -> bool {
        let below = self.defects.iter().filter_map(|defect| match owner_path {
            "" => Some(&*defect.path),
            _ => defect.path.strip_prefix(owner_path)?.strip_prefix('.'),
        });
        let mut unread = below.filter_map(|rest| owner.position(rest.split(['.', '[']).next()?));
        unread.any(|sibling| facet.reads(owner, sibling))
    }

    /// Reports a violation of `facet`, unless the value is `excused`, which is the invalid value
    /// that the field held before the edit.
    fn facet(
        &mut self,
        field: &'static Field,
        facet: &'static Facet,
        value: View<'_>,
        scope: Scope<'_>,
        excused: Option<View<'_>>,
    ) {
        if excused == Some(value) || facet.holds(value, scope) {
            return;
        }
        // Empty text is reported once, as too short.
        let is_short = |least: &Facet| !least.holds(value, scope);
        if facet.kind == Kind::NotBlank
            && matches!(value, View::Text("") | View::Secret(""))
            && field.facets.get(Kind::MinLength).is_some_and(is_short)
        {
            return;
        }
        match value {
            View::List(list) if facet.is_per_item() && is_quick_by_item(facet, list) => {
                self.each_item(list, |collector, at, item| {
                    if !facet.holds(item, scope) {
                        collector.facet(field, facet, item, scope, earlier_item(excused, at, item));
                    }
                });
            }
            _ => facet.with_operand(scope, &mut |limit| {
                let breach = Breach { record: scope.owner.record(), field, facet, limit };
                self.report(facet.name(), breach.sentence(self.messages));
            }),
        }
    }
}

/// Finding which items of a long list break a facet that reads another long list would take
/// quadratic time, so the list is then reported as a whole.
fn is_quick_by_item(facet: &Facet, list: &dyn List) -> bool {
    facet.is_self_contained() || list.len() <= MAX_VIOLATIONS
}

/// An item's value before an edit: an equal item anywhere in the old list, or else the one at the
/// same position.
fn earlier_item<'a>(before: Option<View<'a>>, at: usize, item: View<'_>) -> Option<View<'a>> {
    let View::List(old) = before? else { return None };
    let in_place = (at < old.len()).then(|| old.item(at));
    in_place
        .filter(|old| *old == item)
        .or_else(|| old.items().find(|old| *old == item))
        .or(in_place)
}
