use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use parking_lot::{Mutex, RwLock};

const MAX_KEPT: usize = 200;
const MAX_CANDIDATES: usize = 2_000;
const MAX_LENGTH: usize = 8_000;

/// Chooses which statements stay prepared, among those built from criteria or from changed columns.
/// Their number is unbounded, and diesel never evicts one.
///
/// A statement is admitted the second time that it is seen, while there is room. A mapping's fixed
/// statements bypass this, so a flood of unusual queries cannot slow them.
#[derive(Default)]
pub(in crate::backend::sql) struct PreparedStatements {
    hasher: RandomState,
    kept: RwLock<HashSet<u64>>,
    seen_once: Mutex<HashSet<u64>>,
}

impl PreparedStatements {
    pub fn admit(&self, text: &str) -> Caching {
        if text.len() > MAX_LENGTH {
            return Caching::Discard;
        }
        let hash = self.hasher.hash_one(text);
        if self.kept.read().contains(&hash) {
            return Caching::Keep;
        }
        let mut seen_once = self.seen_once.lock();
        if seen_once.len() >= MAX_CANDIDATES {
            seen_once.clear();
        }
        if seen_once.insert(hash) {
            return Caching::Discard;
        }
        let mut kept = self.kept.write();
        if kept.len() >= MAX_KEPT {
            return Caching::Discard;
        }
        kept.insert(hash);
        Caching::Keep
    }
}

/// Whether a connection keeps a statement prepared. diesel never drops one that it has kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::backend::sql) enum Caching {
    Keep,
    Discard,
}
