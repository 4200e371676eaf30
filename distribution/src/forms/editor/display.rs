//! Values as HTML to read.

use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Field, Fields, Shape, View};

use super::builder::Editor;
use crate::forms::control::title;
use crate::forms::html::{Text, link};

impl Editor {
    pub(super) fn values(&self, fields: &dyn Fields) -> String {
        let record = fields.record();
        let is_identity =
            |at| record.identity().is_some_and(|(id, version)| at == id || at == version);
        let shown = record.fields.iter().enumerate().filter(|(at, _)| !is_identity(*at));
        let entry = |(at, field): (usize, &Field)| {
            format!(
                "<dt>{}</dt><dd>{}</dd>",
                Text(field.label()),
                self.field(field, fields.field(at))
            )
        };
        format!(r#"<dl class="ta-values">{}</dl>"#, shown.map(entry).collect::<String>())
    }

    pub(super) fn field(&self, field: &Field, value: View<'_>) -> String {
        self.value(Some(field), field.shape, value)
    }

    fn value(&self, field: Option<&Field>, shape: Shape, value: View<'_>) -> String {
        let muted = |words| format!(r#"<span class="ta-optional">{words}</span>"#);
        let items = |items: String| {
            if items.is_empty() { muted("None") } else { format!("<ul>{items}</ul>") }
        };
        if let Some(name) = field.and_then(|field| name_of(field, value)) {
            return Text(name).to_string();
        }
        match (value, shape.inner()) {
            (View::Null | View::Unit | View::Text(""), _) => muted("None"),
            (View::Unloaded, _) => muted("Not loaded"),
            (View::Secret(_), _) => muted("Hidden"),
            (View::Bool(flag), _) => if flag { "Yes" } else { "No" }.to_owned(),
            (View::Bytes(bytes), _) => format!("{} bytes", bytes.len()),
            (View::Time(time), _) => {
                self.zone.to_datetime(time).strftime("%Y-%m-%d %H:%M").to_string()
            }
            (View::Ref(id, _) | View::Id(id), Shape::Ref(record) | Shape::Id(record)) => {
                let words = match value {
                    View::Ref(_, Some(target)) => title(target),
                    _ => format!("{} #{id}", record.label()),
                };
                let linked =
                    self.resource_of(&record).map(|resource| link(&resource.url_of(id), &words));
                linked.unwrap_or_else(|| Text(&words).to_string())
            }
            (View::List(list), _) => items(
                list.items()
                    .map(|item| format!("<li>{}</li>", self.value(field, shape, item)))
                    .collect(),
            ),
            (View::Map(map), Shape::Map(shape)) => {
                let entry = |(key, value)| {
                    format!("<li>{}: {}</li>", Text(key), self.value(None, *shape, value))
                };
                items(map.entries().into_iter().map(entry).collect())
            }
            (View::Record(fields), _) => self.values(fields),
            (View::Enum(choice), _) => match (choice.variant(), choice.payload()) {
                (variant, View::Unit) => Text(variant.label()).to_string(),
                (variant, data) => {
                    format!("{} {}", Text(variant.label()), self.value(None, variant.shape, data))
                }
            },
            _ => {
                let unit =
                    field.and_then(|field| field.facets.unit()).map(|unit| format!(" {unit}"));
                Text(value.to_text().unwrap_or_default() + &unit.unwrap_or_default()).to_string()
            }
        }
    }
}

fn name_of(field: &Field, value: View<'_>) -> Option<String> {
    let (View::List(values), View::List(names)) =
        (field.facets.fixed(Kind::ValidValues)?, field.facets.fixed(Kind::ValidValuesNames)?)
    else {
        return None;
    };
    values.items().zip(names.items()).find(|(valid, _)| *valid == value)?.1.to_text()
}
