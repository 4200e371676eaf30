use crate::reflect::{Fields, Record, Shape, View};

/// Where relations lead, when that is not the copy inside the `Ref`.
pub(super) trait Graph {
    fn entity(&self, record: &'static Record, id: i64) -> Option<&dyn Fields>;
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

    /// `view`, with a relation leading to the graph's entity if it has one.
    pub fn linked(self, view: View<'a>, shape: Shape) -> View<'a> {
        match (view, self.graph, shape.inner()) {
            (View::Ref(id, _), Some(graph), Shape::Ref(record)) => {
                View::Ref(id, graph.entity(record.get(), id))
            }
            _ => view,
        }
    }

    /// Gives `take` each value at the end of `chain`, which is Rust field names joined by dots,
    /// until it answers `false`. `None` if something on the way was not loaded.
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
        let (View::Record(fields) | View::Ref(_, Some(fields))) = self.linked(from, shape) else {
            return None;
        };
        let (name, rest) = chain.split_once('.').unwrap_or((chain, ""));
        let described = fields.record().fields;
        let at = described.iter().position(|field| field.name == name)?;
        self.each(fields.field(at), described[at].shape, rest, take)
    }

    /// The first value at the end of `chain`.
    pub fn one(self, from: View<'a>, chain: &str) -> View<'a> {
        let mut first = View::Null;
        let known = self.each(from, Shape::Unit, chain, &mut |value| (first = value, false).1);
        known.map_or(View::Unloaded, |_| first)
    }
}
