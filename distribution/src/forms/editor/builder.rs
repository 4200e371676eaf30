use std::sync::Arc;

use axum::http::request::Parts;
use axum::response::Response;
use jiff::tz::TimeZone;
use tower_aspects::model::Entity;
use tower_aspects::model::facet::{English, Messages};
use tower_aspects::model::reflect::Record;
use tower_aspects::{Facade, Handle};

use super::resource::Resource;

type Layout = dyn Fn(&Parts, Screen) -> Response + Send + Sync;
type Hidden = dyn Fn(&Parts) -> Vec<(String, String)> + Send + Sync;

/// Pages that browse, search, create, edit and delete entities of any type, follow their relations,
/// list their violations with repairs, and undo the last change.
///
/// Everything goes through a facade, so its authorization and rules hold. The pages keep no state
/// on the server. They refuse a post that the browser marks as coming from another site; a sign-in
/// guard and a CSRF token are aspects for the host to weave on the [`routes`](Self::routes).
#[must_use]
pub struct Editor {
    pub(super) base: String,
    pub(super) layout: Box<Layout>,
    pub(super) hidden: Box<Hidden>,
    pub(super) zone: TimeZone,
    pub(super) messages: Arc<dyn Messages>,
    pub(super) resources: Vec<Resource>,
    pub(super) errors: Vec<String>,
}

/// One of the editor's pages, for the host to put in its layout.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Screen {
    /// Plain text, to be escaped.
    pub title: String,
    /// HTML, with its own `<h1>`.
    pub body: String,
}

impl Editor {
    /// An editor under the path `base`. `layout` wraps each page; the editor sets the status.
    pub fn new(
        base: &str,
        layout: impl Fn(&Parts, Screen) -> Response + Send + Sync + 'static,
    ) -> Self {
        Self {
            base: base.trim_end_matches('/').to_owned(),
            layout: Box::new(layout),
            hidden: Box::new(|_| Vec::new()),
            zone: TimeZone::UTC,
            messages: Arc::new(English),
            resources: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Adds hidden inputs, such as a CSRF token, to every form that is posted.
    pub fn hidden(
        self,
        inputs: impl Fn(&Parts) -> Vec<(String, String)> + Send + Sync + 'static,
    ) -> Self {
        Self { hidden: Box::new(inputs), ..self }
    }

    /// The zone in which times are shown and typed. By default, UTC.
    pub fn time_zone(self, zone: TimeZone) -> Self {
        Self { zone, ..self }
    }

    /// Words the violations of facets with `messages`.
    pub fn worded(self, messages: impl Messages + 'static) -> Self {
        Self { messages: Arc::new(messages), ..self }
    }

    /// Exposes `T` at `{base}/{slug}`. The slug, in words, is also its heading.
    ///
    /// The facade's methods are found by their one parameter and the start of their names:
    ///
    /// | Method | Takes | |
    /// |---|---|---|
    /// | `list…` | `Criteria<T>` | required; returns `Page<T>` |
    /// | `get…` | `Id<T>` | required; returns `T` |
    /// | `create…`, `add…` | `T` | returns `T` or its id |
    /// | `update…`, `edit…` | `Change<T>` | |
    /// | `delete…`, `remove…` | `Id<T>` | |
    pub fn expose<T: Entity>(mut self, slug: &str, facade: &Handle<impl Facade>) -> Self {
        let is_taken =
            slug == "problems" || self.resources.iter().any(|resource| resource.slug == slug);
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
        match Resource::new(T::RECORD, slug, format!("{}/{slug}", self.base), facade) {
            _ if is_taken || slug.is_empty() || !slug.chars().all(is_word) => {
                self.errors.push(format!("the slug {slug:?} is taken, or is not a plain word"));
            }
            Ok(resource) => self.resources.push(resource),
            Err(error) => self.errors.push(error),
        }
        self
    }

    pub(super) fn problems_url(&self) -> String {
        format!("{}/problems", self.base)
    }

    pub(super) fn resource_of(&self, record: &Record) -> Option<&Resource> {
        self.resources.iter().find(|resource| resource.record.type_id == record.type_id)
    }
}
