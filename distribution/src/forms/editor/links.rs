//! Finds relations that lead to a row which is not there, as after a deletion in SQL.

use std::collections::BTreeSet;

use tower_aspects::FaultKind;
use tower_aspects::model::facet::EntityKey;
use tower_aspects::model::reflect::{Described, Object, Record, Shape, Value, View};

use super::context::RequestContext;
use crate::http::problem::Problem;

/// How many targets that no list has shown are asked for one by one.
const MAX_LOOKUPS: usize = 200;

/// The type and id of each relation in a value whose target was not loaded with it.
pub(super) fn unloaded_links(value: View<'_>, shape: Shape) -> Vec<(Described<Record>, i64)> {
    match (value, shape.required()) {
        (View::Ref(id, None), Shape::Ref(target)) => vec![(target, id)],
        (View::List(list), Shape::List(item)) => {
            list.items().flat_map(|value| unloaded_links(value, *item)).collect()
        }
        (View::Map(map), Shape::Map(item)) => {
            map.entries().into_iter().flat_map(|(_, value)| unloaded_links(value, *item)).collect()
        }
        (View::Enum(choice), _) => unloaded_links(choice.payload(), choice.variant().shape),
        (View::Record(fields), _) => (fields.record().fields.iter().enumerate())
            .flat_map(|(at, field)| unloaded_links(fields.field(at), field.shape))
            .collect(),
        _ => Vec::new(),
    }
}

/// A copy of the entity whose field at this position has lost its links to `missing` ids. `None`
/// unless the field is a list of relations or an optional one.
pub(super) fn without_links(
    entity: &dyn Object,
    at: usize,
    missing: &[i64],
) -> Option<Box<dyn Object>> {
    let is_kept = |item: &View<'_>| !matches!(item, View::Ref(id, _) if missing.contains(id));
    let value = match entity.field(at) {
        View::List(list) => Value::List(list.items().filter(is_kept).map(View::to_value).collect()),
        View::Ref(..) => Value::Null,
        _ => return None,
    };
    let mut repaired = entity.boxed_clone();
    repaired.field_mut(at).assign(value.view()).ok()?;
    Some(repaired)
}

impl RequestContext {
    /// Those of `targets` that the facade says do not exist, and whether it was asked about all.
    /// A list may leave rows out, so only `get` can tell.
    pub async fn missing(
        &self,
        targets: Vec<(Described<Record>, i64)>,
    ) -> Result<(BTreeSet<EntityKey>, bool), Problem> {
        let (mut asked, mut missing) = (BTreeSet::new(), BTreeSet::new());
        for (record, id) in targets {
            let key = EntityKey::new(&record, id);
            let Some(resource) = self.editor.resource_of(&record).filter(|_| asked.insert(key))
            else {
                continue;
            };
            if asked.len() > MAX_LOOKUPS {
                return Ok((missing, false));
            }
            match resource.find(id).await {
                Ok(None) => _ = missing.insert(key),
                Err(problem) if problem.kind() != FaultKind::Denied => return Err(problem),
                _ => {}
            }
        }
        Ok((missing, true))
    }
}
