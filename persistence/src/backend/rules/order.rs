use std::cmp::Ordering;

use tower_aspects::model::query::Key;
use tower_aspects::model::reflect::{Shape, Value, View};
use tower_aspects::storage::Select;

use super::error::StoreError;
use super::operand::operand;

/// The order of two scalars of one kind, absent ones last.
pub(crate) fn order(a: View<'_>, b: View<'_>) -> Ordering {
    let absent = |view| matches!(view, View::Null);
    a.compare(b).unwrap_or_else(|| absent(a).cmp(&absent(b)))
}

/// Scalars that can be the key of a map.
#[derive(Clone, PartialEq)]
pub(crate) struct Keys(pub Vec<Value>);

impl Eq for Keys {}

impl Ord for Keys {
    fn cmp(&self, other: &Self) -> Ordering {
        let mut orders = self.0.iter().zip(&other.0).map(|(a, b)| order(a.view(), b.view()));
        orders.find(|order| order.is_ne()).unwrap_or(self.0.len().cmp(&other.0.len()))
    }
}

impl PartialOrd for Keys {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Whether values of this shape can be sorted. A secret cannot, since its order would reveal it.
pub(super) fn is_ordered(shape: Shape) -> bool {
    use Shape::{Bool, Bytes, Date, Enum, F32, F64, Id, Int, Ref, Text, Time};
    matches!(
        shape,
        Bool | Int(_) | F32 | F64 | Text | Bytes | Time | Date | Id(_) | Ref(_) | Enum(_)
    )
}

pub(crate) fn check_order(select: &Select<'_>) -> Result<(), StoreError> {
    let fits = |key: &Key| {
        let shape = key.path().shape(Shape::Record(select.entity)).inner();
        match key {
            Key::Field(_) => is_ordered(shape),
            Key::Length(_) => matches!(shape, Shape::Text),
            Key::Distance(_, from) => {
                from.is_finite() && matches!(shape, Shape::Int(_) | Shape::F32 | Shape::F64)
            }
            _ => false,
        }
    };
    match select.order.iter().all(|sort| fits(&sort.key)) {
        true => Ok(()),
        false => Err(StoreError::incomparable()),
    }
}

/// The sort keys in the cursor, which are those of the previous page's last row.
pub(crate) fn cursor_keys<'a>(select: &Select<'a>) -> Result<Option<Vec<View<'a>>>, StoreError> {
    let keys = |values: &'a [Value]| {
        let pairs = select.order.iter().zip(values);
        let keys = pairs.map(|(sort, value)| match value {
            Value::Null => Ok(View::Null),
            _ => operand(sort.key.shape(select.entity), value)?
                .ok_or_else(|| StoreError::criteria("The cursor points at no row that can exist.")),
        });
        keys.collect()
    };
    select.after.map(keys).transpose()
}
