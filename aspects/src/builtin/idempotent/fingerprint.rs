//! Tells whether a repeat has the arguments of the first call.

use super::receipt::digest;
use crate::flow::IdempotencyKey;
use crate::model::json;
use crate::model::reflect::{Role, Shape, Value, View};

/// A digest of the arguments. It stays the same when a later release reorders their fields, or adds
/// one that the caller leaves absent or empty. With the key mixed in, it does not confirm a guess.
pub(super) fn fingerprint(key: &IdempotencyKey, arguments: View<'_>) -> String {
    let mut text = Vec::new();
    write(arguments, &mut text);
    digest(&[key.as_str().as_bytes(), &text])
}

/// Writes something like JSON, so that different values never give the same text.
fn write(value: View<'_>, out: &mut Vec<u8>) {
    match value {
        // In a change, an absent value means "clear it", so it is written whole below.
        View::Record(record) if !matches!(record.record().role, Role::Change(_)) => {
            let mut fields = Vec::new();
            for (at, field) in record.record().fields.iter().enumerate() {
                match (record.field(at), field.shape.inner()) {
                    (value, _) if is_absent(value, field.shape) => {}
                    // By name, since the positions of the entity's fields may change.
                    (View::Criteria(query), Shape::Criteria(entity))
                        if let Ok(pairs) = query.pairs(entity) =>
                    {
                        fields.push((field.wire_name, Value::Text(format!("{pairs:?}"))));
                    }
                    (value, _) => fields.push((field.wire_name, value.to_value())),
                }
            }
            fields.sort_unstable_by_key(|(name, _)| *name);
            write_entries(fields.iter().map(|(name, value)| (*name, value.view())), out);
        }
        View::Map(map) => write_entries(map.entries(), out),
        View::List(list) => write_entries(list.items().map(|item| ("", item)), out),
        View::Enum(choice) => write_entries([(choice.variant().wire_name, choice.payload())], out),
        View::Ref(id, _) => write(View::Id(id), out),
        View::Criteria(query) => out.extend(format!("{query:?}").bytes()),
        other => out.extend(json::to_vec(other.to_value().unlinked().view())),
    }
}

fn write_entries<'a>(entries: impl IntoIterator<Item = (&'a str, View<'a>)>, out: &mut Vec<u8>) {
    out.push(b'{');
    for (name, value) in entries {
        out.extend(format!("{name:?}:").bytes());
        write(value, out);
        out.push(b',');
    }
    out.push(b'}');
}

fn is_absent(value: View<'_>, shape: Shape) -> bool {
    match value {
        View::Null | View::Unloaded => true,
        _ if matches!(shape, Shape::Option(_)) => false,
        View::List(list) => list.items().next().is_none(),
        View::Map(map) => map.entries().is_empty(),
        _ => false,
    }
}
