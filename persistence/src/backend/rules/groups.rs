use std::collections::BTreeMap;

use tower_aspects::model::query::{Group, Grouping, fold};
use tower_aspects::model::reflect::{Described, Path, Record, Shape, Value};

use super::error::StoreError;
use super::order::{Keys, is_ordered};

/// Counts rows by their group keys, folding the case of text where a grouping asks for it.
pub(crate) struct GroupCounts<'q> {
    by: &'q [Grouping],
    counts: BTreeMap<Keys, u64>,
}

impl<'q> GroupCounts<'q> {
    pub fn new(entity: Described<Record>, by: &'q [Grouping]) -> Result<Self, StoreError> {
        let root = Shape::Record(entity);
        let inline =
            |path: &Path| !path.leaves_record(root) && is_ordered(path.shape(root).required());
        let fits = by.iter().all(|grouping| match grouping {
            Grouping::Value(path) | Grouping::Folded(path) | Grouping::Period(path, _) => {
                inline(path)
            }
            Grouping::Elapsed(from, to, _) => inline(from) && inline(to),
            _ => false,
        });
        if !fits {
            return Err(StoreError::criteria("Rows are grouped by single values of their own."));
        }
        Ok(Self { by, counts: BTreeMap::new() })
    }

    pub fn add(&mut self, mut keys: Vec<Value>, count: u64) {
        for (key, grouping) in keys.iter_mut().zip(self.by) {
            if let (Value::Text(text), Grouping::Folded(_)) = (key, grouping) {
                *text = fold(text);
            }
        }
        *self.counts.entry(Keys(keys)).or_default() += count;
    }

    /// The groups of `at_least` rows, in the order of their keys.
    pub fn groups(self, at_least: u64) -> Vec<Group> {
        let large = self.counts.into_iter().filter(|(_, count)| *count >= at_least.max(1));
        large.map(|(keys, count)| Group::new(keys.0, count)).collect()
    }
}
