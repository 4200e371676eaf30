use askama::Template;
use health_watcher_business::{ComplaintKind, Situation};
use tower_aspects::Model;
use tower_aspects::model::reflect::View;

/// A kind or a situation, in its colour.
#[derive(Template)]
#[template(source = r#"<span class="{{ style }} {{ name }}">{{ label }}</span>"#, ext = "html")]
pub(super) struct Badge {
    style: &'static str,
    pub name: &'static str,
    pub label: String,
}

impl askama::filters::HtmlSafe for Badge {}

pub(super) trait Badged: Model {
    const STYLE: &'static str;

    fn badge(&self) -> Badge {
        let (name, label) = match self.view() {
            View::Enum(choice) => (choice.variant().wire_name, choice.variant().label()),
            _ => Default::default(),
        };
        Badge { style: Self::STYLE, name, label }
    }
}

impl Badged for ComplaintKind {
    const STYLE: &'static str = "kind";
}

impl Badged for Situation {
    const STYLE: &'static str = "badge";
}
