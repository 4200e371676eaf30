mod browse;
mod change;
mod display;
mod exposed;
mod problems;
mod visit;

use std::sync::Arc;

use axum::extract::{Path, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Response;
use jiff::tz::TimeZone;
use tower_aspects::model::Entity;
use tower_aspects::model::facet::{English, Messages};
use tower_aspects::{Facade, Handle};

use crate::http::{Problem, Routes};
use exposed::Exposed;
use visit::Visit;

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
    base: String,
    layout: Box<Layout>,
    hidden: Box<Hidden>,
    zone: TimeZone,
    messages: Arc<dyn Messages>,
    models: Vec<Exposed>,
    errors: Vec<String>,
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

/// A model cannot be exposed as asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct EditorError(String);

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
            models: Vec::new(),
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
        let is_taken = slug == "problems" || self.models.iter().any(|model| model.slug == slug);
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
        match Exposed::new(T::RECORD, slug, format!("{}/{slug}", self.base), facade) {
            _ if is_taken || slug.is_empty() || !slug.chars().all(is_word) => {
                self.errors.push(format!("the slug {slug:?} is taken, or is not a plain word"));
            }
            Ok(model) => self.models.push(model),
            Err(error) => self.errors.push(error),
        }
        self
    }

    /// The pages, to merge with the host's routes or to weave into a router of their own.
    pub fn routes<S: Clone + Send + Sync + 'static>(self) -> Result<Routes<S>, EditorError> {
        if !self.errors.is_empty() {
            return Err(EditorError(self.errors.join("; ")));
        } else if !self.base.is_empty() && !self.base.starts_with('/') {
            return Err(EditorError(format!("the base {:?} does not begin with /", self.base)));
        } else if self.models.is_empty() {
            return Err(EditorError("the editor exposes no model".to_owned()));
        }
        let editor = Arc::new(self);
        // A handler for `Visit::$page`, which is about the entity in the path if `$id` is given.
        macro_rules! page {
            ($model:expr, $page:ident $(, $id:ident)?) => {{
                let (editor, model) = (editor.clone(), $model);
                move |$(Path($id): Path<String>,)? request: Request| async move {
                    Visit::begin(editor, model, request).await?.$page($(id_in(&$id)?)?).await
                }
            }};
        }
        let home = if editor.base.is_empty() { "/" } else { &editor.base };
        let mut routes =
            Routes::new().get(home, page!(0, list)).get(&editor.problems_url(), page!(0, problems));
        for (at, model) in editor.models.iter().enumerate() {
            let under = |rest| format!("{}/{rest}", model.url);
            routes =
                routes.get(&model.url, page!(at, list)).get(&under("{id}"), page!(at, show, id));
            if model.create.is_some() {
                routes = (routes.get(&under("new"), page!(at, create)))
                    .post(&under("new"), page!(at, create))
                    .post(&under("restore"), page!(at, restore));
            }
            if model.update.is_some() {
                routes = (routes.get(&under("{id}/edit"), page!(at, edit, id)))
                    .post(&under("{id}/edit"), page!(at, edit, id))
                    .post(&under("{id}/set"), page!(at, set, id));
            }
            if model.delete.is_some() {
                routes = (routes.get(&under("{id}/delete"), page!(at, delete, id)))
                    .post(&under("{id}/delete"), page!(at, delete, id));
            }
        }
        Ok(routes)
    }

    fn problems_url(&self) -> String {
        format!("{}/problems", self.base)
    }

    fn model_of(&self, record: &tower_aspects::model::reflect::Record) -> Option<&Exposed> {
        self.models.iter().find(|model| model.record.type_id == record.type_id)
    }
}

fn id_in(segment: &str) -> Result<i64, Problem> {
    segment.parse().map_err(|_| Problem::new(StatusCode::NOT_FOUND, "There is no such page."))
}
