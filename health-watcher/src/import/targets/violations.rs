//! Drops the values that break a facet, so that the backend does not refuse their whole row.

use tower_aspects::Model;
use tower_aspects::model::Violation;
use tower_aspects::model::reflect::{Path, Slot, Value, View};

/// Clears each invalid value with a warning. Fails if one of them is required.
pub fn leave_out<T: Model>(
    record: &mut T,
    violations: Vec<Violation>,
    warnings: &mut Vec<String>,
) -> Result<(), String> {
    for Violation { path, message, .. } in violations {
        if !Path::parse(T::SHAPE, &path).is_ok_and(|steps| clear(record, &steps)) {
            return Err(format!("{path}: {message}"));
        }
        warnings.push(format!("{path}: {message} Left out"));
    }
    Ok(())
}

/// Makes an optional field absent, or a list empty; `false` if it is neither.
pub fn clear(record: &mut impl Model, steps: &Path) -> bool {
    match steps.slot(record.slot()) {
        Some(slot @ Slot::Option(_)) => slot.assign(View::Null).is_ok(),
        Some(slot @ Slot::List(_)) => slot.assign(Value::List(Vec::new()).view()).is_ok(),
        _ => false,
    }
}
