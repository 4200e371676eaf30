//! The pages that create, edit, delete and undo.
//!
//! The old values for an undo are in the form of its button, so servers keep no state for it.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use tower_aspects::model::facet::Validator;
use tower_aspects::model::reflect::{Fields, Object, Path, Shape, Slot, View};
use tower_aspects::model::{json, validate};
use tower_aspects::{Fault, FaultKind};

use super::context::{PageResult, RequestContext, action, notice};
use crate::forms::control::title;
use crate::forms::node::{Node, Widget};
use crate::forms::render::Renderer;
use crate::forms::state::FormState;
use crate::http::problem::Problem;

/// A relation to a table with more rows than this is chosen by id.
const MAX_OPTIONS: usize = 2000;

impl RequestContext {
    pub async fn create(&self) -> PageResult {
        let resource = self.resource();
        let mut state = self.form_state(None).await?;
        if let Some(posted) = &self.posted {
            let mut entity = resource.record.blank();
            state.read(posted, Slot::Record(&mut *entity));
            if state.validate(posted, None, View::Record(&*entity)).is_ok() {
                match resource.add(&*entity).await {
                    Ok(id) => {
                        return Ok(Redirect::to(&(resource.url_of(id) + "?added")).into_response());
                    }
                    Err(problem) => state.refuse(&correctable(problem)?),
                }
            }
        }
        self.form(&state, format!("Add {}", resource.noun()), &resource.url)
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
            // Reloading the page that follows a save posts the same edit again.
            let is_repeat = state.status == StatusCode::CONFLICT && state.violations.is_empty();
            if paths.is_empty() && (verdict.is_ok() || is_repeat) {
                return Ok(Redirect::to(&resource.url_of(id)).into_response());
            } else if verdict.is_ok() {
                match resource.change(before.identity().unwrap_or_default(), &*after, &paths).await
                {
                    Ok(()) => return self.saved(&*before, "Saved.").await,
                    Err(problem) => state.refuse(&correctable(problem)?),
                }
            }
        }
        self.form(&state, format!("Edit {}", title(&*before)), &resource.url_of(id))
    }

    /// Handles the post of an Undo or repair button.
    pub async fn set(&self, id: i64) -> PageResult {
        let (resource, posted) = (self.resource(), self.posted.clone().unwrap_or_default());
        let paths =
            posted.all("path").map(|path| Path::parse(Shape::Record(resource.record), path));
        let paths: Vec<_> = paths.collect::<Result<_, _>>().map_err(|_| malformed_form())?;
        let version =
            posted.get("version").and_then(|it| it.parse().ok()).ok_or_else(malformed_form)?;
        let (values, before) = (self.posted_values()?, resource.get(id).await?);
        resource.change((id, version), &*values, &paths).await?;
        self.saved(&*before, if posted.get("undo").is_some() { "Undone." } else { "Repaired." })
            .await
    }

    /// The hidden inputs of an Undo or repair button, which sets `paths` to their `values`. `None`
    /// if there is nothing to set, or if it would put a secret in the page.
    pub fn set_inputs(
        &self,
        version: u32,
        values: &dyn Fields,
        paths: &[Path],
    ) -> Option<Vec<(&'static str, String)>> {
        let resource = self
            .editor
            .resource_of(values.record())
            .filter(|resource| resource.update.is_some())?;
        let shape = Shape::Record(resource.record);
        let holds_secret = |path: &Path| is_secret(path.shape(shape));
        let names = paths.iter().map(|path| ("path", path.name(shape)));
        let values = json::to_value(resource.only(values, paths).view()).to_string();
        let inputs =
            [("version", version.to_string()), ("values", values)].into_iter().chain(names);
        (!paths.is_empty() && !paths.iter().any(holds_secret)).then(|| inputs.collect())
    }

    fn posted_values(&self) -> Result<Box<dyn Object>, Problem> {
        let text = self
            .posted
            .as_ref()
            .and_then(|posted| posted.get("values"))
            .ok_or_else(malformed_form)?;
        let mut values = self.resource().record.blank();
        let read = json::read_remaining(text.as_bytes(), &mut *values, &[], &self.editor.zone);
        read.ok().filter(|defects| defects.is_empty()).map(|_| values).ok_or_else(malformed_form)
    }

    async fn saved(&self, before: &dyn Object, words: &str) -> PageResult {
        let (resource, (id, seen)) = (self.resource(), before.identity().unwrap_or_default());
        let now = resource.get(id).await?;
        let mut paths = Path::differences(&*now, before);
        paths.retain(|path| resource.record.fields[path.steps()[0]].editable);
        // The undo expects the version that this edit produced, so it fails after any later edit.
        let undo = self.set_inputs(seen.wrapping_add(1), before, &paths);
        // Offer no undo if the old values are invalid, since the facade would refuse them.
        let undo =
            undo.filter(|_| Validator::new().edit(&*now, before).is_ok()).map(|mut inputs| {
                inputs.push(("undo", "true".to_owned()));
                self.button(&format!("{}/set", resource.url_of(id)), "ta-quiet", "Undo", &inputs)
            });
        self.show_after(&*now, notice(words, undo))
    }

    pub async fn delete(&self, id: i64) -> PageResult {
        let (resource, entity) = (self.resource(), self.resource().get(id).await?);
        let (name, url) = (title(&*entity), resource.url_of(id));
        let (status, words) = match self.posted {
            None => (
                StatusCode::OK,
                html! { p { "This removes the " (resource.noun()) " for everyone." } },
            ),
            Some(_) => match resource.remove(id).await {
                Ok(()) => {
                    let undo = self.restore_button(&*entity);
                    return self.list_after(notice(&format!("Deleted {name}."), undo)).await;
                }
                Err(problem) => {
                    let problem = correctable(problem)?;
                    let reason = html! {
                        div class="ta-summary" role="alert" { p { (problem.detail()) } }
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

    /// The Undo button that adds a deleted entity again. `None` if the entity is invalid, or has a
    /// secret or an unloaded field.
    fn restore_button(&self, entity: &dyn Object) -> Option<Markup> {
        let (resource, fields) = (self.resource(), entity.record().fields);
        let is_lost = |at: usize| is_secret(fields[at].shape) || entity.field(at) == View::Unloaded;
        let is_invalid = validate(View::Record(entity)).is_err();
        if resource.create.is_none() || is_invalid || (0..fields.len()).any(is_lost) {
            return None;
        }
        let values = json::to_value(View::Record(entity).to_value().unlinked().view()).to_string();
        let action = format!("{}/restore", resource.url);
        Some(self.button(&action, "ta-quiet", "Undo", &[("values", values)]))
    }

    pub async fn restore(&self) -> PageResult {
        let mut entity = self.posted_values()?;
        entity.set_identity(0, 0);
        let id = self.resource().add(&*entity).await?;
        Ok(Redirect::to(&(self.resource().url_of(id) + "?added")).into_response())
    }

    async fn form_state(&self, entity: Option<&dyn Object>) -> Result<FormState, Problem> {
        let shape = Shape::Record(self.resource().record);
        let base = entity.map(|entity| View::Record(entity).to_value());
        let mut state =
            FormState::new(shape, base, entity.is_some()).in_zone(self.editor.zone.clone());
        (state.hidden, state.messages) = (self.hidden(), self.editor.messages.clone());
        let mut nodes = vec![Node::root(shape)];
        while let Some(node) = nodes.pop() {
            match (node.widget(), node.shape.inner()) {
                // Stop descending, in case the type is recursive.
                _ if node.depth > 4 => {}
                (Widget::Group(fields), _) => {
                    nodes.extend(
                        (0..fields.len())
                            .map(|at| node.field(fields, at))
                            .filter(|it| state.shows(it)),
                    );
                }
                (Widget::Variants(all), _) => nodes.extend(all.iter().map(|it| node.variant(it))),
                (_, Shape::Ref(record) | Shape::Id(record)) => {
                    let Some(target) = self.editor.resource_of(&record) else { continue };
                    let (all, is_complete) = match target.all(MAX_OPTIONS).await {
                        // A user who may not list the targets can still keep the relation, or type
                        // an id.
                        Err(problem) if problem.kind() == FaultKind::Denied => continue,
                        other => other?,
                    };
                    let option = |it: Box<dyn Object>| {
                        (it.identity().unwrap_or_default().0.to_string(), title(&*it))
                    };
                    let mut options: Vec<_> = all.into_iter().map(option).collect();
                    options.sort_by_cached_key(|option| option.1.to_lowercase());
                    state.overrides(&node.path).options = is_complete.then_some(options);
                }
                _ => {}
            }
        }
        Ok(state)
    }

    fn form(&self, state: &FormState, title: String, back: &str) -> PageResult {
        let content = html! {
            form class="ta-form" method="post" {
                (Renderer::fields(state))
                div class="ta-actions" {
                    button class="ta-button" { "Save" }
                    (action(back, "ta-quiet", "Cancel"))
                }
            }
        };
        self.respond(state.status, title, content)
    }
}

/// Whether a value holds a secret. A relation never does, since only its id is posted.
fn is_secret(shape: Shape) -> bool {
    !matches!(shape.inner(), Shape::Ref(_)) && shape.holds_secret()
}

/// `Ok` for a problem that the user can correct on the same page. `Err` for any other, which goes
/// to the host's error page.
fn correctable(problem: Problem) -> Result<Problem, Problem> {
    use FaultKind::{Conflict, Dangling, Duplicate, Invalid};
    match problem.kind() {
        Invalid | Conflict | Duplicate | Dangling => Ok(problem),
        _ => Err(problem),
    }
}

fn malformed_form() -> Problem {
    Fault::new(FaultKind::Unreadable, "This form is damaged. Go back and reload the page.").into()
}
