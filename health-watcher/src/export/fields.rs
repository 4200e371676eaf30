//! A model as a flat list of columns.

use tower_aspects::model::reflect::{Path, Segment, Shape};

/// A part of a model that fits in one cell.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its JSON path, which is also the name of its column.
    pub path: String,
    /// The same path, parsed.
    pub steps: Path,
    /// Its type, without the `Option`.
    pub shape: Shape,
}

/// Every scalar and list of text in a model. Ids differ between databases, so a relation is
/// represented by the unique fields of the entity that it leads to.
pub fn of(model: Shape) -> Vec<Field> {
    let mut fields = Vec::new();
    gather(model, Path::default(), &mut fields);
    fields
}

fn gather(model: Shape, steps: Path, fields: &mut Vec<Field>) {
    let shape = steps.shape(model).required();
    let parts: Vec<usize> = match shape {
        Shape::Ref(entity) => entity.unique.first().map_or_else(Vec::new, |key| key.to_vec()),
        Shape::List(item) if !matches!(item, Shape::Text) => return,
        _ => (0..Segment::under(shape).count()).collect(),
    };
    for part in &parts {
        gather(model, steps.join(&[*part]), fields);
    }
    if parts.is_empty() {
        fields.push(Field { path: steps.name(model), steps, shape });
    }
}
