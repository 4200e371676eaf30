//! Joins a post with an edit that someone else saved while the form was open.

use std::collections::{BTreeMap, BTreeSet};

use super::node::is_under;
use super::state::FormState;
use super::values::FormValues;

/// What [`FormState::merge`] found.
pub(super) struct Merged {
    /// The controls that both edits changed.
    pub conflicts: BTreeSet<String>,
    /// Whether all that the form shows is stored already, as when a post is repeated.
    pub is_repeat: bool,
}

impl FormState {
    /// Gives the stored value to each control that the user did not change. `seen` has the digests
    /// of what the form first showed.
    pub fn merge(&self, values: &mut FormValues, seen: Option<&str>) -> Merged {
        let digests = seen.unwrap_or_default().split(' ').filter_map(|pair| pair.split_once('='));
        let digests: BTreeMap<_, _> = digests.collect();
        let names = self.shown.under("").chain(values.under("")).map(|(name, _)| name.as_str());
        let names = names.chain(digests.keys().copied()).filter(|name| self.covers(name));
        let names: BTreeSet<_> = names.map(str::to_owned).collect();
        let changed_in = |now: &FormValues| -> BTreeSet<&str> {
            let first = |name: &str| seen.map(|_| digests.get(name).copied().unwrap_or_default());
            let names = names.iter().map(String::as_str);
            names.filter(|name| first(name) != Some(&now.digest(name))).collect()
        };
        let (mine, theirs) = (changed_in(values), changed_in(&self.shown));
        // Every control counts, because one that looks untouched may have been changed back.
        let is_stored = |name: &String| values.all(name) == self.shown.all(name);
        let is_repeat = !mine.is_empty() && names.iter().all(is_stored);

        // The fields of a variant count only while it is chosen. So where the two sides have chosen
        // differently, a change to the choice or to its fields is a change to the whole enum.
        let (mut conflicts, mut own_variants) = (BTreeSet::new(), Vec::new());
        for (name, _) in self.shown.under("").filter(|(name, _)| names.contains(*name)) {
            let variant = |side: &FormValues| format!("{name}.{}", side.first(name).unwrap_or(""));
            let touches = |changed: &BTreeSet<&str>, variant: &str| {
                changed.contains(name.as_str()) || changed.iter().any(|it| is_under(it, variant))
            };
            if values.all(name) != self.shown.all(name)
                && touches(&mine, &variant(values))
                && touches(&theirs, &variant(&self.shown))
            {
                conflicts.insert(name.clone());
                own_variants.push(variant(values));
            }
        }
        for name in &names {
            if conflicts.contains(name) || own_variants.iter().any(|own| is_under(name, own)) {
                continue;
            } else if !mine.contains(name.as_str()) {
                values.set(name, self.shown.all(name));
            } else if theirs.contains(name.as_str()) && values.all(name) != self.shown.all(name) {
                conflicts.insert(name.clone());
            }
        }
        Merged { conflicts, is_repeat }
    }
}
