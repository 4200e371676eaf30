//! Finds the watched entities that share a key which ignores case.

use std::collections::{BTreeMap, BTreeSet};

use super::Check;
use super::graph::EntityKey;
use crate::reflect::{Derived, Object};

/// A type (as a key with the id 0), the position of its field, and the field's folded text.
type Key = (EntityKey, usize, String);

#[derive(Default)]
pub(super) struct Twins {
    keys: BTreeMap<Check, Key>,
    holders: BTreeMap<Key, BTreeSet<Check>>,
}

impl Twins {
    /// Notes a field's current key. Returns the fields that shared its old key or share its new one.
    pub fn update(&mut self, check @ (_, at): Check, object: Option<&dyn Object>) -> Vec<Check> {
        let derived = Derived::UniqueKey(at);
        let new =
            object.filter(|object| object.record().derived.contains(&derived)).and_then(|object| {
                Some((EntityKey::new(object.record(), 0), at, derived.compute(object.field(at))?))
            });
        let mut affected = Vec::new();
        if self.keys.get(&check) == new.as_ref() {
            return affected;
        }
        if let Some(old) = self.keys.remove(&check)
            && let Some(holders) = self.holders.get_mut(&old)
        {
            holders.remove(&check);
            affected.extend(holders.iter());
            if holders.is_empty() {
                self.holders.remove(&old);
            }
        }
        if let Some(new) = new {
            let holders = self.holders.entry(new.clone()).or_default();
            affected.extend(holders.iter());
            holders.insert(check);
            self.keys.insert(check, new);
        }
        affected
    }

    /// The oldest entity with this field's key, unless that is the field's own.
    pub fn older(&self, check: Check) -> Option<EntityKey> {
        let oldest = self.holders.get(self.keys.get(&check)?)?.first()?;
        (*oldest != check).then_some(oldest.0)
    }
}
