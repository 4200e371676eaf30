use std::collections::HashSet;
use std::fmt;

use super::adjust::{Remedy, adjust, members};
use super::chain::{Graph, Scope};
use super::field_check;
use super::validation::validate;
use crate::reflect::facet_kind::Kind;
use crate::reflect::{self, Field, Mismatch, Object, Shape, Value, View};
use crate::violation::Violation;

/// How many values are offered to choose from.
const MAX_CANDIDATES: usize = 20;

/// A proposed value that satisfies every facet of its field. Nothing changes until it is applied.
#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    pub(super) path: String,
    pub(super) value: Value,
    pub(super) remedy: Remedy,
}

impl Repair {
    /// The field to set.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The field's whole new value.
    pub fn value(&self) -> View<'_> {
        self.value.view()
    }

    /// What it does. Where a value needs several steps, the first.
    pub fn remedy(&self) -> Remedy {
        self.remedy
    }

    /// Sets the field of the object that the repair was proposed for.
    pub fn apply(&self, root: &mut dyn Object) -> Result<(), Mismatch> {
        reflect::set(root, &self.path, self.value())
    }
}

/// A short label, as for a button.
impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.remedy, self.value().to_text().filter(|text| text.len() <= 60)) {
            (Remedy::AddInverse, _) => f.write_str("Add the link back"),
            (Remedy::Clear, _) => f.write_str("Clear"),
            (_, Some(id)) if matches!(self.value, Value::Ref(..)) => write!(f, "Set to #{id}"),
            (_, Some(text)) => write!(f, "Set to \u{201c}{text}\u{201d}"),
            (Remedy::Clamp, _) => f.write_str("Bring within the bounds"),
            (Remedy::Round, _) => f.write_str("Round"),
            (Remedy::Cut, _) => f.write_str("Cut to the limit"),
            (Remedy::Trim, _) => f.write_str("Trim the spaces"),
            (Remedy::DropDuplicates, _) => f.write_str("Drop the duplicates"),
            (Remedy::DropInvalid, _) => f.write_str("Drop the invalid items"),
            (Remedy::Sort, _) => f.write_str("Sort"),
            (Remedy::AddMissing, _) => f.write_str("Add what is missing"),
            (Remedy::Copy, _) => f.write_str("Make the same"),
            (Remedy::Default, _) => f.write_str("Reset to the default"),
            (Remedy::Candidate | Remedy::Custom, _) => f.write_str("Replace with a valid value"),
        }
    }
}

/// Proposals for every invalid field of `root`. Those for one field are alternatives, the
/// smallest change first.
pub fn repairs(root: &dyn Object) -> Vec<Repair> {
    let violations = validate(View::Record(root)).err().unwrap_or_default();
    let mut fields = HashSet::new();
    let firsts = violations.iter().filter(|violation| {
        field_check::owner_of(root, &violation.path)
            .is_some_and(|(above, _, at)| fields.insert((above, at)))
    });
    firsts.flat_map(|violation| propose(root, violation, None)).collect()
}

pub(super) fn propose(
    root: &dyn Object,
    violation: &Violation,
    graph: Option<&dyn Graph>,
) -> Vec<Repair> {
    let Some((above, owner, at)) = field_check::owner_of(root, &violation.path) else {
        return Vec::new();
    };
    let (field, scope) = (&owner.record().fields[at], Scope { owner, graph });
    let path = [above, field.wire_name].join(if above.is_empty() { "" } else { "." });
    let default = field.facets.get(Kind::Default).and_then(|facet| facet.value_in(scope));
    let is_valid = |value: &Value| field_check::check_in(root, &path, value.view(), graph).is_ok();
    let candidates = candidates(field, scope).into_iter().filter(is_valid).take(MAX_CANDIDATES);
    let proposals = (adjusted(field, owner.field(at).to_value(), scope).into_iter())
        .chain(default.map(|value| (value, Remedy::Default)))
        .chain(candidates.map(|value| (value, Remedy::Candidate)))
        .chain([(Value::Null, Remedy::Clear)]);
    let mut repairs = Vec::<Repair>::new();
    for (value, remedy) in proposals {
        if is_valid(&value) && repairs.iter().all(|earlier| earlier.value != value) {
            repairs.push(Repair { path: path.clone(), value, remedy });
        }
    }
    repairs
}

/// Lets each broken facet adjust the value. One facet's change can break another, so it takes a
/// few rounds; the caller drops a value that never settles.
fn adjusted(field: &Field, mut value: Value, scope: Scope<'_>) -> Option<(Value, Remedy)> {
    // Truncate a list last: the other repairs may already drop enough items.
    let mut facets: Vec<_> = field.facets.0.iter().collect();
    facets.sort_by_key(|facet| facet.kind == Kind::MaxCardinality);
    let mut first = None;
    for facet in facets.iter().cycle().take(3 * facets.len()) {
        if !facet.holds(value.view(), scope)
            && let Some((changed, remedy)) = adjust(field, facet, &value, scope)
        {
            value = changed;
            first.get_or_insert(remedy);
        }
    }
    Some((value, first?))
}

fn candidates(field: &Field, scope: Scope<'_>) -> Vec<Value> {
    let listing = [Kind::ValidValues, Kind::ValidValuesProperty].map(|kind| field.facets.get(kind));
    match (field.shape.required(), listing.into_iter().flatten().next(), scope.graph) {
        (Shape::List(_) | Shape::Secret, ..) => Vec::new(),
        (_, Some(listing), _) => members(listing, scope),
        (Shape::Enum(choices), ..) => {
            (0..choices.variants.len()).filter_map(|at| Value::variant(choices.get(), at)).collect()
        }
        (Shape::Ref(record), _, Some(graph)) => {
            let own =
                scope.owner.identity().filter(|_| scope.owner.record().type_id == record.type_id);
            let others =
                graph.ids(record.get()).into_iter().filter(|id| own.is_none_or(|own| own.0 != *id));
            others.map(|id| Value::Ref(id, None)).collect()
        }
        _ => Vec::new(),
    }
}
