use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// How long an entry is kept if there is room.
const LIFETIME: Duration = Duration::from_secs(3600);

/// A map that forgets its oldest entries, after an hour or when they weigh too much together.
pub(super) struct Recent<V> {
    capacity: usize,
    entries: Mutex<Entries<V>>,
}

struct Entries<V> {
    values: HashMap<String, V>,
    /// When each key was added, and its weight. Oldest first.
    order: VecDeque<(Instant, String, usize)>,
    weight: usize,
}

impl<V: Clone> Recent<V> {
    pub fn new(capacity: usize) -> Self {
        let entries = Entries { values: HashMap::new(), order: VecDeque::new(), weight: 0 };
        Self { capacity, entries: Mutex::new(entries) }
    }

    pub fn get(&self, key: &str) -> Option<V> {
        let mut entries = self.entries.lock();
        entries.forget(self.capacity);
        entries.values.get(key).cloned()
    }

    /// The value under `key`, which is `value` if there was none.
    pub fn get_or_insert(&self, key: &str, value: V, weight: usize) -> V {
        let mut entries = self.entries.lock();
        entries.forget(self.capacity);
        if let Some(known) = entries.values.get(key) {
            return known.clone();
        }
        entries.values.insert(key.to_owned(), value.clone());
        entries.order.push_back((Instant::now(), key.to_owned(), weight));
        entries.weight += weight;
        value
    }
}

impl<V> Entries<V> {
    fn forget(&mut self, capacity: usize) {
        while let Some((added, key, weight)) = self.order.front()
            && (self.weight > capacity || added.elapsed() > LIFETIME)
        {
            self.values.remove(key);
            self.weight -= weight;
            self.order.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Recent;

    #[test]
    fn the_oldest_entries_make_room() {
        let recent = Recent::new(10);
        for key in ["a", "b", "c"] {
            recent.get_or_insert(key, key, 4);
        }
        assert_eq!(["a", "b", "c"].map(|key| recent.get(key)), [None, Some("b"), Some("c")]);
        assert_eq!(recent.get_or_insert("b", "other", 4), "b");
    }
}
