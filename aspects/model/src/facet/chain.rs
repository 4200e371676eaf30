use crate::reflect::{Fields, Record, Shape, View};

/// Resolves relations by id, for callers that keep entities outside their `Ref`s.
pub(super) trait Graph {
    /// A field of an entity, `Unloaded` if the entity is unknown.
    fn field(&self, record: &'static Record, id: i64, at: usize) -> View<'_>;
    /// The known entities of a type.
    fn ids(&self, record: &'static Record) -> Vec<i64>;
}

/// What a facet can see besides the value.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub owner: &'a dyn Fields,
    pub graph: Option<&'a dyn Graph>,
}

impl<'a> Scope<'a> {
    #[inline]
    pub fn of(owner: &'a dyn Fields) -> Self {
        Self { owner, graph: None }
    }

    /// Calls `take` with each value at the end of `chain`, until it returns `false`. A chain is
    /// Rust field names joined by dots. Returns `None` if something on the way was not loaded.
    pub fn each(
        self,
        from: View<'a>,
        shape: Shape,
        chain: &str,
        take: &mut dyn FnMut(View<'a>) -> bool,
    ) -> Option<bool> {
        match from {
            View::Null => return Some(true),
            View::Unloaded => return None,
            View::List(list) => {
                for item in list.items() {
                    if !self.each(item, shape, chain, take)? {
                        return Some(false);
                    }
                }
                return Some(true);
            }
            value if chain.is_empty() => return Some(take(value)),
            _ => {}
        }
        let (name, rest) = chain.split_once('.').unwrap_or((chain, ""));
        let position = |record: &Record| record.fields.iter().position(|field| field.name == name);
        let (next, field) = match (from, self.graph, shape.inner()) {
            (View::Ref(id, _), Some(graph), Shape::Ref(record)) => {
                let at = position(&record)?;
                (graph.field(record.get(), id, at), &record.get().fields[at])
            }
            (View::Record(fields) | View::Ref(_, Some(fields)), ..) => {
                let at = position(fields.record())?;
                (fields.field(at), &fields.record().fields[at])
            }
            _ => return None,
        };
        self.each(next, field.shape, rest, take)
    }

    /// The first value at the end of `chain`.
    pub fn one(self, from: View<'a>, shape: Shape, chain: &str) -> View<'a> {
        let mut first = View::Null;
        let known = self.each(from, shape, chain, &mut |value| (first = value, false).1);
        known.map_or(View::Unloaded, |_| first)
    }
}
