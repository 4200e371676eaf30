//! Which address leads to which of the editor's pages.

use std::sync::Arc;

use axum::extract::{Path, Request};
use axum::http::StatusCode;

use super::builder::Editor;
use super::context::RequestContext;
use crate::http::problem::Problem;
use crate::http::routes::Routes;

/// A model cannot be exposed as asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct EditorError(String);

impl Editor {
    /// The pages, to merge with the host's routes or to weave into a router of their own.
    pub fn routes<S: Clone + Send + Sync + 'static>(self) -> Result<Routes<S>, EditorError> {
        if !self.errors.is_empty() {
            return Err(EditorError(self.errors.join("; ")));
        } else if !self.base.is_empty() && !self.base.starts_with('/') {
            return Err(EditorError(format!("the base {:?} does not begin with /", self.base)));
        } else if self.resources.is_empty() {
            return Err(EditorError("the editor exposes no model".to_owned()));
        }
        let editor = Arc::new(self);
        // Makes a handler that calls `RequestContext::$page`. With `$id`, it passes the id in the
        // path.
        macro_rules! page {
            ($resource:expr, $page:ident $(, $id:ident)?) => {{
                let (editor, resource) = (editor.clone(), $resource);
                move |$(Path($id): Path<String>,)? request: Request| async move {
                    RequestContext::begin(editor, resource, request).await?.$page($(id_in(&$id)?)?).await
                }
            }};
        }
        let home = if editor.base.is_empty() { "/" } else { &editor.base };
        let mut routes =
            Routes::new().get(home, page!(0, list)).get(&editor.problems_url(), page!(0, problems));
        for (at, resource) in editor.resources.iter().enumerate() {
            let under = |rest| format!("{}/{rest}", resource.url);
            routes =
                routes.get(&resource.url, page!(at, list)).get(&under("{id}"), page!(at, show, id));
            if resource.create.is_some() {
                routes = (routes.get(&under("new"), page!(at, create)))
                    .post(&under("new"), page!(at, create))
                    .post(&under("restore"), page!(at, restore));
            }
            if resource.update.is_some() {
                routes = (routes.get(&under("{id}/edit"), page!(at, edit, id)))
                    .post(&under("{id}/edit"), page!(at, edit, id))
                    .post(&under("{id}/set"), page!(at, set, id));
            }
            if resource.delete.is_some() {
                routes = (routes.get(&under("{id}/delete"), page!(at, delete, id)))
                    .post(&under("{id}/delete"), page!(at, delete, id));
            }
        }
        Ok(routes)
    }
}

fn id_in(segment: &str) -> Result<i64, Problem> {
    segment.parse().map_err(|_| Problem::new(StatusCode::NOT_FOUND, "There is no such page."))
}
