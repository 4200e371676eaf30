//! The pages that create, edit and delete.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;
use tower_aspects::model::reflect::{Object, Path, Shape, Slot, View};
use tower_aspects::{Fault, FaultKind, flow};

use super::context::{ADDED, PageResult, RequestContext, action};
use super::done::{Done, TITLE, Verb};
use crate::forms::control::title;
use crate::forms::key::FormKey;
use crate::forms::render::Renderer;
use crate::forms::state::FormState;
use crate::http::problem::Problem;

impl RequestContext {
    pub async fn create(&self) -> PageResult {
        let resource = self.resource();
        let mut state = self.form_state(None).await?;
        if let Some(posted) = &self.posted {
            let mut entity = resource.record.blank();
            state.read(posted, Slot::Record(&mut *entity));
            if state.validate(posted, None, View::Record(&*entity)).is_ok() {
                match resource.add(&*entity).await {
                    Ok(id) => return Ok(self.added(id)),
                    Err(problem) => state.refuse(&self.correctable(problem)?),
                }
            }
            self.add_option(&mut state, posted).await;
        }
        self.form(&state, format!("Add {}", resource.noun()), &resource.url)
    }

    pub fn added(&self, id: i64) -> Response {
        Redirect::to(&format!("{}?{ADDED}", self.resource().url_of(id))).into_response()
    }

    pub async fn edit(&self, id: i64) -> PageResult {
        let (resource, before) = (self.resource(), self.resource().get(id).await?);
        let mut state = self.form_state(Some(&*before)).await?;
        if let Some(posted) = &self.posted {
            let mut after = before.boxed_clone();
            state.read(posted, Slot::Record(&mut *after));
            let verdict =
                state.validate(posted, Some(View::Record(&*before)), View::Record(&*after));
            let paths = Path::differences(&*before, &*after);
            let is_only_stale = state.status == StatusCode::CONFLICT && state.violations.is_empty();
            if verdict.is_ok() && state.is_repeat {
                return self.done_before(&*before, Verb::Saved);
            } else if paths.is_empty() && (verdict.is_ok() || is_only_stale) {
                return Ok(Redirect::to(&resource.url_of(id)).into_response());
            } else if verdict.is_ok() {
                match resource.change(before.identity().unwrap_or_default(), &*after, &paths).await
                {
                    Ok(()) => return self.changed(&*before, Verb::Saved).await,
                    Err(problem) => state.refuse(&self.correctable(problem)?),
                }
            }
            self.add_option(&mut state, posted).await;
        }
        self.form(&state, format!("Edit {}", title(&*before)), &resource.url_of(id))
    }

    pub async fn delete(&self, id: i64) -> PageResult {
        let resource = self.resource();
        let key = flow::get().map_or_else(FormKey::random, Ok)?;
        let done = Done { verb: Verb::Deleted, version: 0, key };
        // Back and a repeat on another server come with the key of the deletion.
        let has_key = self.parameters().any(|pair| pair.0 == FormKey::NAME)
            || self.posted.as_ref().is_some_and(|posted| posted.get(FormKey::NAME).is_some());
        let entity = match resource.get(id).await {
            Err(problem) if has_key && problem.kind() == FaultKind::NotFound => {
                return Ok(self.redirect_to(id, &done, Vec::new()));
            }
            found => found?,
        };
        let (name, noun, url) = (title(&*entity), resource.noun(), resource.url_of(id));
        let mut undo = self.restore_inputs(&*entity);
        let (status, words) = match self.posted {
            None => (
                StatusCode::OK,
                html! {
                    p {
                        "This removes the " (noun) " for everyone."
                        @if undo.is_empty() { " It cannot be undone." }
                    }
                },
            ),
            Some(_) => match resource.remove(id).await {
                Ok(()) => {
                    undo.push((TITLE, name));
                    return Ok(self.redirect_to(id, &done, undo));
                }
                Err(problem) => {
                    let reason = match problem.kind() {
                        FaultKind::Dangling => format!(
                            "This {noun} is in use, so it was not deleted. \
                             Take it off the records that use it, then delete it."
                        ),
                        _ => self.correctable(problem.clone())?.detail().to_owned(),
                    };
                    let reason = html! {
                        div class="ta-summary" role="alert" { p { (reason) } }
                        (self.referrers(id))
                    };
                    (problem.status(), reason)
                }
            },
        };
        let content = html! {
            (words)
            div class="ta-actions" {
                (self.button(&format!("{url}/delete"), "ta-danger", "Delete", &[]))
                (action(&url, "ta-quiet", "Cancel"))
            }
        };
        self.respond(status, format!("Delete {name}?"), content)
    }

    pub async fn form_state(&self, entity: Option<&dyn Object>) -> Result<FormState, Problem> {
        let shape = Shape::Record(self.resource().record);
        let base = entity.map(|entity| View::Record(entity).to_value());
        let mut state =
            FormState::new(shape, base, entity.is_some()).in_zone(self.editor.zone.clone());
        (state.hidden, state.messages) = (self.hidden(), self.editor.messages.clone());
        self.offer_options(&mut state).await?;
        Ok(state)
    }

    pub fn form(&self, state: &FormState, title: String, back: &str) -> PageResult {
        let content = Renderer::form_with(state, action(back, "ta-quiet", "Cancel"));
        self.respond(state.status, title, content)
    }

    /// `Ok` for a problem that the user can correct or try again on the same page. `Err` for any
    /// other, which goes to the host's error page.
    pub fn correctable(&self, problem: Problem) -> Result<Problem, Problem> {
        use FaultKind::*;
        match problem.kind() {
            Dangling => {
                let text =
                    "Something that you chose is no longer there. Take it off and save again.";
                Ok(Fault::with_violations(
                    Dangling,
                    text,
                    problem.violations().iter().cloned().collect(),
                )
                .into())
            }
            Invalid | Conflict | Duplicate | Throttled => Ok(problem),
            Overloaded | Unavailable | Contention | Deadline | OutcomeUnknown => Ok(problem),
            _ => Err(problem),
        }
    }
}
