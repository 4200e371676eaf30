//! What a post does to a form: it is merged with any concurrent edit, read, and validated.

use std::collections::{BTreeMap, BTreeSet};

use axum::http::StatusCode;
use tower_aspects::model::facet::Validator;
use tower_aspects::model::reflect::{Slot, View};
use tower_aspects::model::{Violation, Violations};

use super::node::Node;
use super::posted::Posted;
use super::reader::Reader;
use super::state::{FormState, MORE, SEEN};
use super::values::FormValues;

impl FormState {
    /// Reads into `slot`, which holds the base value if there is one. Then call [`validate`](Self::validate).
    pub fn read(&mut self, posted: &Posted, slot: Slot<'_>) {
        let mut values = FormValues::posted(posted);
        let version = posted.get("version").and_then(|version| version.parse::<u32>().ok());
        let is_stale =
            self.version_and_digests().is_some_and(|(current, _)| version != Some(current));
        if is_stale {
            self.conflicts = self.merge(&mut values, posted.get(SEEN));
        }
        let mut reader = Reader { state: self, values, defects: Violations::default() };
        reader.read(&Node::root(self.shape), slot, self.base.is_some());
        let Reader { values, defects, .. } = reader;
        (self.typed, self.violations) = (Some(values), defects);
        (self.status, self.alert) = (StatusCode::OK, None);
        if is_stale {
            let advice = match self.conflicts.is_empty() {
                true => {
                    "Their changes are now in the form, along with yours. Check it and save again."
                }
                false => {
                    "Where you both changed a field, the form shows both values. Check it and save again."
                }
            };
            self.alert = Some(format!(
                "Someone else changed this record while you were editing it. {advice}"
            ));
            self.status = StatusCode::CONFLICT;
        }
    }

    /// Merges a concurrent edit: controls that the user did not change take the stored value.
    /// Returns the controls that both changed.
    fn merge(&self, values: &mut FormValues, seen: Option<&str>) -> BTreeSet<String> {
        let digests = seen.unwrap_or_default().split(' ').filter_map(|pair| pair.split_once('='));
        let digests: BTreeMap<_, _> = digests.collect();
        let names = self.shown.under("").chain(values.under("")).map(|(name, _)| name.clone());
        let mut names: BTreeSet<_> = names.filter(|name| self.covers(name)).collect();
        names.retain(|name| {
            let (typed, stored) = (values.digest(name), self.shown.digest(name));
            let first = seen.map(|_| digests.get(name.as_str()).copied().unwrap_or_default());
            if first == Some(&typed) {
                values.set(name, self.shown.all(name));
                return false;
            }
            first != Some(&stored) && typed != stored
        });
        names
    }

    /// Checks the facets of the value that was read. `before` is the entity that is being edited.
    pub fn validate(
        &mut self,
        posted: &Posted,
        before: Option<View<'_>>,
        value: View<'_>,
    ) -> Result<(), Violations> {
        if posted.get(MORE).is_some() && self.status == StatusCode::OK {
            self.violations = Violations::default();
            return Err(Violations::default());
        }
        let validator = Validator::worded(&*self.messages).given_defects(&self.violations);
        let found = match (before.filter(|_| self.is_editing), value) {
            (Some(View::Record(before)), View::Record(after)) => validator.edit(before, after),
            _ => validator.value(value),
        };
        let found = found.err().unwrap_or_default().into_iter();
        self.violations
            .merge(found.filter(|it| self.is_editing || self.covers(&it.path)).collect());
        if self.status == StatusCode::CONFLICT {
            let stale =
                Violation::new("version", "version", self.alert.clone().unwrap_or_default());
            return Err(self.violations.iter().cloned().chain([stale]).collect());
        }
        if !self.violations.is_empty() {
            self.status = StatusCode::UNPROCESSABLE_ENTITY;
        }
        self.violations.clone().into_result()
    }
}
