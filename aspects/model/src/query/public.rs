//! What a model lets callers filter and sort by, under which names.

use super::computed::{Function, SortKey};
use super::limits;
use super::operator::Operator;
use crate::reflect::query::QueryError;
use crate::reflect::{Described, Path, Record, Segment, Shape};

/// Something that callers may filter or sort by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PublicField {
    /// The public names on the way, joined by dots.
    pub name: String,
    /// The doc comment of the field.
    pub doc: &'static str,
    /// The type of the field.
    pub shape: Shape,
    /// Whether callers must filter by it.
    pub required: bool,
    /// Whether a sort without a sign is descending.
    pub descending: bool,
    /// Whether it is a sort key that takes a number, as in `priceNear(300)`.
    pub takes_argument: bool,
}

impl PublicField {
    /// The filters of an entity. Paths that come back to a type they have passed are valid but
    /// are not listed.
    pub fn filters(entity: Described<Record>) -> Vec<Self> {
        Purpose::Filter.list(entity)
    }

    /// The sort keys of an entity, computed ones included.
    pub fn sorts(entity: Described<Record>) -> Vec<Self> {
        Purpose::Sort.list(entity)
    }

    /// The operators that a filter on it takes.
    pub fn operators(&self) -> &'static [&'static str] {
        Operator::names_for(self.shape)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Filter,
    Sort,
}

/// What a public name leads to.
pub(super) struct Resolved {
    pub path: Path,
    pub shape: Shape,
    pub descending: bool,
    pub function: Option<Function>,
}

pub(super) fn public_name(segment: Segment) -> &'static str {
    match segment {
        Segment::Field(field) => field.query.name,
        Segment::Variant(variant) => variant.wire_name,
    }
}

fn computed(segment: Segment) -> impl Iterator<Item = &'static SortKey> {
    let field = if let Segment::Field(field) = segment { Some(field) } else { None };
    field.into_iter().flat_map(SortKey::on)
}

fn descends(segment: Segment) -> bool {
    matches!(segment, Segment::Field(field) if field.query.descending)
}

fn is_relation(shape: Shape) -> usize {
    usize::from(matches!(shape.inner(), Shape::Ref(_)))
}

impl Purpose {
    fn may_pass(self, segment: Segment) -> bool {
        match (self, segment) {
            (Self::Filter, Segment::Field(field)) => field.query.filter,
            (Self::Sort, Segment::Field(field)) => field.query.sort,
            (_, Segment::Variant(_)) => true,
        }
    }

    fn may_end(self, segment: Segment) -> bool {
        let operators = Operator::names_for(segment.shape());
        self.may_pass(segment)
            && operators.contains(&if self == Self::Sort { "gt" } else { "null" })
    }

    /// Resolves a caller's path. A hidden field gets the same error as a missing one, so that
    /// callers cannot discover it.
    pub fn resolve(self, entity: Described<Record>, text: &str) -> Result<Resolved, QueryError> {
        let names: Vec<_> = text.splitn(limits::PATH_DEPTH + 1, '.').collect();
        if names.len() > limits::PATH_DEPTH {
            let most = limits::PATH_DEPTH;
            return Err(QueryError(format!("{text:.100}: a path has at most {most} names.")));
        }
        let (mut shape, mut steps, mut relations) = (Shape::Record(entity), Vec::new(), 0);
        for (depth, name) in names.iter().enumerate() {
            relations += is_relation(shape);
            if relations > limits::RELATIONS {
                let most = limits::RELATIONS;
                return Err(QueryError(format!(
                    "{text:.100}: a path passes at most {most} relations."
                )));
            }
            let last = depth + 1 == names.len();
            let found = Segment::under(shape).enumerate().find_map(|(at, segment)| {
                let open = if last { self.may_end(segment) } else { self.may_pass(segment) };
                if open && public_name(segment) == *name {
                    return Some((at, segment, None));
                }
                let key =
                    computed(segment).find(|key| last && self == Self::Sort && key.name == *name);
                key.map(|key| (at, segment, Some(key)))
            });
            let Some((at, segment, key)) = found else { break };
            steps.push(at);
            shape = segment.shape();
            if last {
                return Ok(Resolved {
                    path: Path::default().join(&steps),
                    shape,
                    descending: key.map_or(descends(segment), |key| key.descending),
                    function: key.map(|key| key.function),
                });
            }
        }
        Err(self.unknown(entity, text))
    }

    fn unknown(self, entity: Described<Record>, text: &str) -> QueryError {
        let mut names: Vec<_> = self.list(entity).into_iter().map(|field| field.name).collect();
        let verb = match self {
            Self::Filter => "filter",
            Self::Sort => "sort",
        };
        let text: String = text.chars().take(100).collect();
        let mut message = format!("Cannot {verb} by {text:?}.");
        if !names.is_empty() {
            message += &format!(" The choices are {}.", names.join(", "));
        }
        if self == Self::Filter {
            names.extend(RESERVED.map(str::to_owned));
        }
        // Edit distance is costly, so first drop the names whose length alone differs too much.
        names.retain(|name| name.chars().count().abs_diff(text.chars().count()) <= 2);
        let likeness = |name: &&String| {
            strsim::damerau_levenshtein(&name.to_lowercase(), &text.to_lowercase())
        };
        if let Some(near) = names.iter().min_by_key(likeness).filter(|name| likeness(name) <= 2) {
            message += &format!(" Did you mean {near}?");
        }
        QueryError(message)
    }

    fn list(self, entity: Described<Record>) -> Vec<PublicField> {
        let mut found = Vec::new();
        self.gather(&mut vec![Shape::Record(entity)], "", &mut found);
        found
    }

    fn gather(self, passed: &mut Vec<Shape>, prefix: &str, found: &mut Vec<PublicField>) {
        let Some(&shape) = passed.last() else { return };
        let relations: usize = passed.iter().copied().map(is_relation).sum();
        if passed.len() > limits::PATH_DEPTH || relations > limits::RELATIONS {
            return;
        }
        for segment in Segment::under(shape) {
            let (doc, required) = match segment {
                Segment::Field(field) => (field.doc, field.query.required && relations == 0),
                Segment::Variant(variant) => (variant.doc, false),
            };
            let field = PublicField {
                name: format!("{prefix}{}", public_name(segment)),
                doc,
                shape: segment.shape(),
                required: required && self == Self::Filter,
                descending: descends(segment),
                takes_argument: false,
            };
            if self.may_end(segment) {
                found.push(field.clone());
            }
            found.extend(computed(segment).filter(|_| self == Self::Sort).map(|key| PublicField {
                name: format!("{prefix}{}", key.name),
                descending: key.descending,
                takes_argument: key.function == Function::Distance,
                ..field.clone()
            }));
            let returns = |earlier: &Shape| match (earlier.inner(), field.shape.inner()) {
                (Shape::Record(a) | Shape::Ref(a), Shape::Record(b) | Shape::Ref(b)) => {
                    (a.type_id, a.name) == (b.type_id, b.name)
                }
                _ => false,
            };
            // A relation to the entity's own type, such as a parent, is listed once.
            if self.may_pass(segment) && (passed.len() == 1 || !passed.iter().any(returns)) {
                passed.push(field.shape);
                self.gather(passed, &format!("{}.", field.name), found);
                passed.pop();
            }
        }
    }
}

/// The names in a query string that are not fields. The derive refuses a filter of such a name:
///
/// ```compile_fail
/// #[derive(Clone, tower_aspects_model::Model)]
/// struct Editor {
///     #[model(filter)]
///     cursor: u32,
/// }
/// ```
pub(super) const RESERVED: [&str; 5] = ["sortBy", "pageSize", "pageNumber", "cursor", "anyOf"];
