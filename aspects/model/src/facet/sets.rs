use std::collections::HashSet;
use std::hash::{Hash, Hasher};

use super::chain::Scope;
use crate::reflect::{List, Shape, View};

/// Up to this many values are compared pair by pair, which allocates nothing. More are hashed,
/// so that a long list from outside cannot cost quadratic time.
const MAX_UNHASHED: usize = 64;

/// The values of a field or a chain, taken as a set.
pub(super) struct Set<'a> {
    scope: Scope<'a>,
    from: View<'a>,
    shape: Shape,
    chain: &'a str,
    len: usize,
    index: Option<HashSet<HashKey<'a>>>,
}

impl<'a> Set<'a> {
    /// `None` if the chain meets something that was not loaded.
    pub fn new(scope: Scope<'a>, from: View<'a>, shape: Shape, chain: &'a str) -> Option<Self> {
        let mut len = 0;
        scope.each(from, shape, chain, &mut |_| (len += 1, true).1)?;
        Some(Self { scope, from, shape, chain, len, index: None })
    }

    pub fn of(scope: Scope<'a>, values: View<'a>) -> Option<Self> {
        Self::new(scope, values, Shape::Unit, "")
    }

    /// The values of a chain that starts at the owner.
    pub fn reached(scope: Scope<'a>, chain: &'a str) -> Option<Self> {
        Self::new(scope, View::Record(scope.owner), Shape::Unit, chain)
    }

    /// Builds a hash index if the set is large and will be searched `questions` times.
    pub fn indexed_for(mut self, questions: usize) -> Self {
        if self.len > MAX_UNHASHED && questions > MAX_UNHASHED {
            self.index = Some(self.to_vec().into_iter().map(HashKey).collect());
        }
        self
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn all(&self, mut test: impl FnMut(View<'a>) -> bool) -> bool {
        self.scope.each(self.from, self.shape, self.chain, &mut test) != Some(false)
    }

    pub fn has(&self, value: View<'a>) -> bool {
        match &self.index {
            Some(index) => index.contains(&HashKey(value)),
            None => !self.all(|member| member != value),
        }
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.all(|value| self.has(value))
    }

    pub fn to_vec(&self) -> Vec<View<'a>> {
        let mut values = Vec::with_capacity(self.len);
        self.all(|value| (values.push(value), true).1);
        values
    }
}

pub(super) fn is_duplicate_free(list: &dyn List) -> bool {
    if list.len() > MAX_UNHASHED {
        let mut seen = HashSet::with_capacity(list.len());
        return list.items().all(|item| seen.insert(HashKey(item)));
    }
    list.items().enumerate().all(|(at, item)| (0..at).all(|earlier| list.item(earlier) != item))
}

/// Gives a [`View`] a hash that agrees with its equality.
#[derive(PartialEq)]
pub(super) struct HashKey<'a>(pub View<'a>);

impl Eq for HashKey<'_> {}

impl Hash for HashKey<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            View::Bool(value) => value.hash(state),
            View::Int(value) => (value as f64).to_bits().hash(state),
            // Adding zero turns -0.0 into 0.0.
            View::Float(value) if !value.is_nan() => (value + 0.0).to_bits().hash(state),
            View::Text(text) | View::Secret(text) => text.hash(state),
            View::Bytes(bytes) => bytes.hash(state),
            View::Time(time) => time.hash(state),
            View::Date(date) => date.hash(state),
            View::Id(id) | View::Ref(id, _) => id.hash(state),
            View::List(list) => list.items().for_each(|item| HashKey(item).hash(state)),
            View::Map(map) => {
                map.entries()
                    .into_iter()
                    .for_each(|(key, value)| (key, HashKey(value)).hash(state));
            }
            View::Record(fields) => {
                (0..fields.record().fields.len())
                    .for_each(|at| HashKey(fields.field(at)).hash(state));
            }
            View::Enum(choice) => (choice.selected(), HashKey(choice.payload())).hash(state),
            _ => 0_u8.hash(state),
        }
    }
}
