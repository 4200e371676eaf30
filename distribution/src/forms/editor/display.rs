//! Renders values as read-only HTML.

use maud::{Markup, Render, html};
use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Field, Fields, Shape, View};

use super::builder::Editor;
use crate::forms::control::title;
use crate::forms::html::link;

impl Editor {
    pub(super) fn values(&self, fields: &dyn Fields) -> Markup {
        let record = fields.record();
        let is_identity =
            |at| record.identity().is_some_and(|(id, version)| at == id || at == version);
        let shown = record.fields.iter().enumerate().filter(|(at, _)| !is_identity(*at));
        html! {
            dl class="ta-values" {
                @for (at, field) in shown {
                    dt { (field.label()) }
                    dd { (self.field(field, fields.field(at))) }
                }
            }
        }
    }

    pub(super) fn field(&self, field: &Field, value: View<'_>) -> Markup {
        self.value(Some(field), field.shape, value)
    }

    pub(super) fn value(&self, field: Option<&Field>, shape: Shape, value: View<'_>) -> Markup {
        let muted = |words: &str| html! { span class="ta-optional" { (words) } };
        let list = |items: Vec<Markup>| match items.is_empty() {
            true => muted("None"),
            false => html! { ul { @for item in items { li { (item) } } } },
        };
        if let Some(name) = field.and_then(|field| name_of(field, value)) {
            return name.render();
        }
        match (value, shape.inner()) {
            (View::Null | View::Unit | View::Text(""), _) => muted("None"),
            (View::Unloaded, _) => muted("Not loaded"),
            (View::Secret(_), _) => muted("Hidden"),
            (View::Bool(flag), _) => if flag { "Yes" } else { "No" }.render(),
            (View::Bytes(bytes), _) => html! { (bytes.len()) " bytes" },
            (View::Time(time), _) => {
                self.zone.to_datetime(time).strftime("%Y-%m-%d %H:%M").to_string().render()
            }
            (View::Ref(id, _) | View::Id(id), Shape::Ref(record) | Shape::Id(record)) => {
                let words = match value {
                    View::Ref(_, Some(target)) => title(target),
                    _ => format!("{} #{id}", record.label()),
                };
                match self.resource_of(&record) {
                    Some(resource) => link(&resource.url_of(id), &words),
                    None => words.render(),
                }
            }
            (View::List(items), _) => {
                list(items.items().map(|item| self.value(field, shape, item)).collect())
            }
            (View::Map(map), Shape::Map(shape)) => {
                let entry = |(key, value)| html! { (key) ": " (self.value(None, *shape, value)) };
                list(map.entries().into_iter().map(entry).collect())
            }
            (View::Record(fields), _) => self.values(fields),
            (View::Enum(choice), _) => match (choice.variant(), choice.payload()) {
                (variant, View::Unit) => variant.label().render(),
                (variant, data) => {
                    html! { (variant.label()) " " (self.value(None, variant.shape, data)) }
                }
            },
            _ => html! {
                (value.to_text().unwrap_or_default())
                @if let Some(unit) = field.and_then(|field| field.facets.unit()) { " " (unit) }
            },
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
