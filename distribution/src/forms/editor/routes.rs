//! Which address leads to which of the editor's pages.

use std::sync::Arc;

use axum::extract::{Path, Request};
use axum::http::StatusCode;
use futures_util::future::BoxFuture;
use tower_aspects::Outcome;

use super::builder::Editor;
use super::context::RequestContext;
use crate::forms::key_in_address::KeyInAddress;
use crate::forms::submit_once::SubmitOnce;
use crate::http::Http;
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
        // Makes a handler that calls `RequestContext::$page`, with the id in the path and whatever
        // follows it there.
        macro_rules! page {
            ($resource:expr, $page:ident $(, $id:ident $(, $rest:ident)?)?) => {{
                let (editor, resource) = (editor.clone(), $resource);
                move |$(Path(($id, $($rest,)?)): Path<(String, $(page!(@text $rest),)?)>,)? request: Request| async move {
                    let once = editor.submit_once.clone();
                    let answer = move |request| async move {
                        let context = RequestContext::begin(editor, resource, request).await?;
                        Ok(context.$page($(id_in(&$id)? $(, &$rest)?)?).await?)
                    };
                    serve(&once, matches!(stringify!($page), "create" | "delete"), request, answer).await
                }
            }};
            (@text $name:ident) => { String };
        }
        let home = if editor.base.is_empty() { "/" } else { &editor.base };
        let mut routes =
            Routes::new().get(home, page!(0, list)).get(&editor.problems_url(), page!(0, problems));
        for (at, resource) in editor.resources.iter().enumerate() {
            let under = |rest| format!("{}/{rest}", resource.url);
            routes =
                routes.get(&resource.url, page!(at, list)).get(&under("{id}"), page!(at, show, id));
            routes = routes.get(&under("{id}/done/{change}"), page!(at, done, id, change));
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

/// Answers with `page`, whose form takes effect once. The pages that create and delete keep their
/// key in the address: after Back, only that tells which change the page was for.
async fn serve<F: Future<Output = Outcome<Http>> + Send + 'static>(
    once: &SubmitOnce,
    has_key_in_address: bool,
    request: Request,
    page: impl FnOnce(Request) -> F + Send + 'static,
) -> Outcome<Http> {
    // Boxed, so that `SubmitOnce` is compiled once for all the pages.
    let page: Box<dyn FnOnce(Request) -> BoxFuture<'static, Outcome<Http>> + Send> =
        Box::new(|request| Box::pin(page(request)));
    if has_key_in_address {
        KeyInAddress::serve(request, |request| once.serve(request, page)).await
    } else {
        once.serve(request, page).await
    }
}

fn id_in(segment: &str) -> Result<i64, Problem> {
    let detail = "There is no such page. Check the address, or find the record in its list.";
    segment.parse().map_err(|_| Problem::new(StatusCode::NOT_FOUND, detail))
}
