use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Field, Shape, Variant, View};

/// How deep a form goes into a type that contains itself.
const MAX_DEPTH: usize = 16;

/// A position in a model's tree of fields, variants and list items.
#[derive(Clone)]
pub(super) struct Node {
    /// The path in violations, which is also the name of the control.
    pub path: String,
    pub shape: Shape,
    /// The field whose facets apply here, and all the fields of its struct.
    pub field: Option<(&'static Field, &'static [Field])>,
    /// True for a list item or a variant's data, false for a field.
    pub is_part: bool,
    pub depth: usize,
}

/// The kind of control, or group of controls, that a node gets.
pub(super) enum Widget {
    Nothing,
    Checkbox,
    /// An input, a textarea or a select.
    Single,
    /// A checkbox for each possible item of a list.
    Checkboxes,
    Rows,
    Pairs,
    Group(&'static [Field]),
    Variants(&'static [Variant]),
}

impl Node {
    pub fn root(shape: Shape) -> Self {
        Self { path: String::new(), shape, field: None, is_part: false, depth: 0 }
    }

    fn under(&self, name: &str, shape: Shape) -> Self {
        let dot = if self.path.is_empty() { "" } else { "." };
        let path = format!("{}{dot}{name}", self.path);
        Self { path, shape, field: None, is_part: true, depth: self.depth + 1 }
    }

    pub fn field(&self, fields: &'static [Field], at: usize) -> Self {
        let field = &fields[at];
        Self {
            field: Some((field, fields)),
            is_part: false,
            ..self.under(field.wire_name, field.shape)
        }
    }

    pub fn variant(&self, variant: &Variant) -> Self {
        self.under(variant.wire_name, variant.shape)
    }

    /// The row at this position of a list or a map.
    pub fn row(&self, at: usize) -> Self {
        let shape = match self.shape.required() {
            Shape::List(item) | Shape::Map(item) => *item,
            other => other,
        };
        let path = format!("{}[{at}]", self.path);
        Self { path, shape, field: self.field, is_part: true, depth: self.depth + 1 }
    }

    /// The key and the value in a row of a map.
    pub fn pair(&self, at: usize) -> (Self, Self) {
        let row = self.row(at);
        (row.under("key", Shape::Text), row.under("value", row.shape))
    }

    /// The name of the control. An enum at the root has no path.
    pub fn name(&self) -> &str {
        if self.path.is_empty() { "_value" } else { &self.path }
    }

    pub fn fixed(&self, kind: Kind) -> Option<View<'static>> {
        self.field?.0.facets.fixed(kind)
    }

    pub fn is_nullable(&self) -> bool {
        matches!(self.shape, Shape::Option(_) | Shape::Deferred(Shape::Option(_)))
    }

    /// Whether leaving it empty is refused.
    pub fn is_required(&self) -> bool {
        let has = |kind| self.fixed(kind).is_some_and(|value| value != View::Int(0));
        match self.shape.required() {
            _ if self.is_nullable() => has(Kind::NotNull),
            Shape::Text | Shape::Secret | Shape::Bytes => {
                [Kind::MinLength, Kind::NotBlank, Kind::Email, Kind::Url, Kind::ValidValues]
                    .into_iter()
                    .any(has)
            }
            Shape::List(_) | Shape::Map(_) => has(Kind::MinCardinality),
            _ => true,
        }
    }

    pub fn widget(&self) -> Widget {
        match self.shape.required() {
            _ if self.depth > MAX_DEPTH => Widget::Nothing,
            Shape::Unit | Shape::Criteria(_) => Widget::Nothing,
            Shape::Bool if !self.is_part && !self.is_nullable() => Widget::Checkbox,
            Shape::Record(record) => Widget::Group(record.get().fields),
            Shape::Enum(choices) if !choices.is_plain() => Widget::Variants(choices.get().variants),
            Shape::List(Shape::Ref(_) | Shape::Id(_)) => Widget::Checkboxes,
            Shape::List(Shape::Enum(choices)) if choices.is_plain() => Widget::Checkboxes,
            Shape::List(Shape::Text | Shape::Int(_)) if self.fixed(Kind::ValidValues).is_some() => {
                Widget::Checkboxes
            }
            Shape::List(_) => Widget::Rows,
            Shape::Map(_) => Widget::Pairs,
            _ => Widget::Single,
        }
    }
}

/// Whether `path` is `ancestor` or lies under it.
pub(super) fn is_under(path: &str, ancestor: &str) -> bool {
    let rest = path.strip_prefix(ancestor);
    ancestor.is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}
