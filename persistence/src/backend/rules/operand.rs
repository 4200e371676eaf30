//! A value from criteria, converted to what a field stores.

use tower_aspects::model::reflect::{Shape, Value, View};

use super::error::StoreError;
use super::storable::{microseconds, time};

/// `value` as it would be stored in a field of this shape. `None` if it is greater than any value
/// that can be stored.
pub(super) fn operand(shape: Shape, value: &Value) -> Result<Option<View<'_>>, StoreError> {
    let view = value.view();
    Ok(Some(match (shape.inner(), view) {
        (Shape::Int(_), View::Int(number)) if number > i64::MAX.into() => return Ok(None),
        (Shape::F32 | Shape::F64, View::Int(number)) => View::Float(number as f64),
        (Shape::F32 | Shape::F64, View::Float(number)) if !number.is_nan() => view,
        (Shape::Text | Shape::Secret, View::Text(text) | View::Secret(text)) => {
            View::Text(without_nul(text)?)
        }
        (Shape::Time, View::Time(at)) => View::Time(time(microseconds(at)).unwrap_or(at)),
        (Shape::Id(_) | Shape::Ref(_), View::Id(id) | View::Ref(id, _)) => View::Id(id),
        (Shape::Ref(_), View::Record(entity)) => {
            View::Id(entity.identity().map_or(0, |(id, _)| id))
        }
        (Shape::Bool, View::Bool(_))
        | (Shape::Int(_), View::Int(_))
        | (Shape::Bytes, View::Bytes(_))
        | (Shape::Date, View::Date(_))
        | (Shape::Enum(_), View::Enum(_)) => view,
        _ => return Err(StoreError::criteria("A field cannot be compared with the value given.")),
    }))
}

pub(super) fn without_nul(text: &str) -> Result<&str, StoreError> {
    if text.contains('\0') {
        return Err(StoreError::criteria("A filter cannot hold a NUL character."));
    }
    Ok(text)
}
