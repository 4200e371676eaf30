//! The pages that create, edit, delete and undo.
//!
//! An undo is a form that holds the old values, so any server can take it and none remembers it.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use tower_aspects::model::facet::Validator;
use tower_aspects::model::reflect::{Fields, Object, Path, Shape, Slot, View};
use tower_aspects::model::{json, validate};
use tower_aspects::{Fault, FaultKind};

use super::visit::{Answer, Visit, action, notice};
use crate::forms::control::title;
use crate::forms::html::Text;
use crate::forms::render::Renderer;
use crate::forms::sheet::Sheet;
use crate::forms::site::{Layout, Site};
use crate::http::Problem;

/// A relation to a table with more rows than this is chosen by id.
const MOST_OPTIONS: usize = 2000;

impl Visit {
    pub async fn create(&self) -> Answer {
        let model = self.model();
        let mut sheet = self.sheet(None).await?;
        if let Some(posted) = &self.posted {
            let mut entity = model.record.blank();
            sheet.read(posted, Slot::Record(&mut *entity));
            if sheet.judge(posted, None, View::Record(&*entity)).is_ok() {
                match model.add(&*entity).await {
                    Ok(id) => {
                        return Ok(Redirect::to(&(model.url_of(id) + "?added")).into_response());
                    }
                    Err(problem) => sheet.refuse(&correctable(problem)?),
                }
            }
        }
        self.form(&sheet, format!("Add {}", model.noun()), &model.url)
    }

    pub async fn edit(&self, id: i64) -> Answer {
        let (model, before) = (self.model(), self.model().get(id).await?);
        let mut sheet = self.sheet(Some(&*before)).await?;
        if let Some(posted) = &self.posted {
            let mut after = before.boxed_clone();
            sheet.read(posted, Slot::Record(&mut *after));
            let verdict = sheet.judge(posted, Some(View::Record(&*before)), View::Record(&*after));
            let paths = Path::differences(&*before, &*after);
            // Reloading the page that follows a save posts the same edit again.
            let is_repeat = sheet.status == StatusCode::CONFLICT && sheet.violations.is_empty();
            if paths.is_empty() && (verdict.is_ok() || is_repeat) {
                return Ok(Redirect::to(&model.url_of(id)).into_response());
            } else if verdict.is_ok() {
                match model.change(before.identity().unwrap_or_default(), &*after, &paths).await {
                    Ok(()) => return self.saved(&*before, "Saved.").await,
                    Err(problem) => sheet.refuse(&correctable(problem)?),
                }
            }
        }
        self.form(&sheet, format!("Edit {}", title(&*before)), &model.url_of(id))
    }

    /// Takes an undo or a repair.
    pub async fn set(&self, id: i64) -> Answer {
        let (model, posted) = (self.model(), self.posted.clone().unwrap_or_default());
        let paths = posted.all("path").map(|path| Path::parse(Shape::Record(model.record), path));
        let paths: Vec<_> = paths.collect::<Result<_, _>>().map_err(|_| damaged())?;
        let version = posted.get("version").and_then(|it| it.parse().ok()).ok_or_else(damaged)?;
        let (values, before) = (self.posted_values()?, model.get(id).await?);
        model.change((id, version), &*values, &paths).await?;
        self.saved(&*before, if posted.get("undo").is_some() { "Undone." } else { "Repaired." })
            .await
    }

    /// What the button of an undo or a repair posts. A secret is never put in a page.
    pub fn setting(
        &self,
        version: u32,
        values: &dyn Fields,
        paths: &[Path],
    ) -> Option<Vec<(&'static str, String)>> {
        let model = self.editor.model_of(values.record()).filter(|model| model.update.is_some())?;
        let shape = Shape::Record(model.record);
        let holds_secret = |path: &Path| is_secret(path.shape(shape));
        let names = paths.iter().map(|path| ("path", path.name(shape)));
        let values = json::to_value(model.only(values, paths).view()).to_string();
        let inputs =
            [("version", version.to_string()), ("values", values)].into_iter().chain(names);
        (!paths.is_empty() && !paths.iter().any(holds_secret)).then(|| inputs.collect())
    }

    fn posted_values(&self) -> Result<Box<dyn Object>, Problem> {
        let text =
            self.posted.as_ref().and_then(|posted| posted.get("values")).ok_or_else(damaged)?;
        let mut values = self.model().record.blank();
        let read = json::read_remaining(text.as_bytes(), &mut *values, &[], &self.editor.zone);
        read.ok().filter(|defects| defects.is_empty()).map(|_| values).ok_or_else(damaged)
    }

    async fn saved(&self, before: &dyn Object, words: &str) -> Answer {
        let (model, (id, seen)) = (self.model(), before.identity().unwrap_or_default());
        let now = model.get(id).await?;
        let mut paths = Path::differences(&*now, before);
        paths.retain(|path| model.record.fields[path.steps()[0]].editable);
        // Under the version that this edit made, so that a later edit is never undone with it.
        let undo = self.setting(seen.wrapping_add(1), before, &paths);
        // The way back to an invalid value would be refused.
        let undo =
            undo.filter(|_| Validator::new().edit(&*now, before).is_ok()).map(|mut inputs| {
                inputs.push(("undo", "true".to_owned()));
                self.button(&format!("{}/set", model.url_of(id)), "ta-quiet", "Undo", &inputs)
            });
        self.show_after(&*now, &notice(words, &undo.unwrap_or_default()))
    }

    pub async fn delete(&self, id: i64) -> Answer {
        let (model, entity) = (self.model(), self.model().get(id).await?);
        let (name, url) = (title(&*entity), model.url_of(id));
        let (status, words) = match self.posted {
            None => (
                StatusCode::OK,
                format!("<p>This removes the {} for everyone.</p>", Text(model.noun())),
            ),
            Some(_) => match model.remove(id).await {
                Ok(()) => {
                    return self
                        .list_after(&notice(&format!("Deleted {name}."), &self.restoring(&*entity)))
                        .await;
                }
                Err(problem) => {
                    let problem = correctable(problem)?;
                    let reason = format!(
                        r#"<div class="ta-summary" role="alert"><p>{}</p></div>"#,
                        Text(problem.detail())
                    );
                    (problem.status(), reason + &self.referrers(id))
                }
            },
        };
        let buttons = self.button(&format!("{url}/delete"), "ta-danger", "Delete", &[])
            + &action(&url, "ta-quiet", "Cancel");
        self.answer(
            status,
            format!("Delete {name}?"),
            &format!(r#"{words}<div class="ta-actions">{buttons}</div>"#),
        )
    }

    /// The button that adds a deleted entity again, if it is valid and all of it can be put in a page.
    fn restoring(&self, entity: &dyn Object) -> String {
        let (model, fields) = (self.model(), entity.record().fields);
        let is_lost = |at: usize| is_secret(fields[at].shape) || entity.field(at) == View::Unloaded;
        let is_invalid = validate(View::Record(entity)).is_err();
        if model.create.is_none() || is_invalid || (0..fields.len()).any(is_lost) {
            return String::new();
        }
        let values = json::to_value(View::Record(entity).to_value().unlinked().view()).to_string();
        self.button(&format!("{}/restore", model.url), "ta-quiet", "Undo", &[("values", values)])
    }

    pub async fn restore(&self) -> Answer {
        let mut entity = self.posted_values()?;
        entity.set_identity(0, 0);
        let id = self.model().add(&*entity).await?;
        Ok(Redirect::to(&(self.model().url_of(id) + "?added")).into_response())
    }

    async fn sheet(&self, entity: Option<&dyn Object>) -> Result<Sheet, Problem> {
        let shape = Shape::Record(self.model().record);
        let base = entity.map(|entity| View::Record(entity).to_value());
        let mut sheet = Sheet::new(shape, base, entity.is_some()).in_zone(self.editor.zone.clone());
        (sheet.hidden, sheet.messages) = (self.hidden(), self.editor.messages.clone());
        let mut sites = vec![Site::root(shape)];
        while let Some(site) = sites.pop() {
            match (site.layout(), site.shape.inner()) {
                // A type may contain itself.
                _ if site.depth > 4 => {}
                (Layout::Group(fields), _) => {
                    sites.extend(
                        (0..fields.len())
                            .map(|at| site.field(fields, at))
                            .filter(|it| sheet.shows(it)),
                    );
                }
                (Layout::Variants(all), _) => sites.extend(all.iter().map(|it| site.variant(it))),
                (_, Shape::Ref(record) | Shape::Id(record)) => {
                    let Some(target) = self.editor.model_of(&record) else { continue };
                    let (all, is_complete) = match target.all(MOST_OPTIONS).await {
                        // One who may not list them can still keep the relation, or give an id.
                        Err(problem) if problem.kind() == FaultKind::Denied => continue,
                        other => other?,
                    };
                    let option = |it: Box<dyn Object>| {
                        (it.identity().unwrap_or_default().0.to_string(), title(&*it))
                    };
                    let mut options: Vec<_> = all.into_iter().map(option).collect();
                    options.sort_by_cached_key(|option| option.1.to_lowercase());
                    sheet.wording(&site.path).options = is_complete.then_some(options);
                }
                _ => {}
            }
        }
        Ok(sheet)
    }

    fn form(&self, sheet: &Sheet, title: String, back: &str) -> Answer {
        let content = format!(
            r#"<form class="ta-form" method="post">{}<div class="ta-actions"><button class="ta-button">Save</button>{}</div></form>"#,
            Renderer::fields(sheet),
            action(back, "ta-quiet", "Cancel"),
        );
        self.answer(sheet.status, title, &content)
    }
}

/// A relation is posted as its id, whatever it leads to.
fn is_secret(shape: Shape) -> bool {
    !matches!(shape.inner(), Shape::Ref(_)) && shape.holds_secret()
}

/// A refusal that the user can answer on the same page. Any other is left to the host's error page.
fn correctable(problem: Problem) -> Result<Problem, Problem> {
    use FaultKind::{Conflict, Dangling, Duplicate, Invalid};
    match problem.kind() {
        Invalid | Conflict | Duplicate | Dangling => Ok(problem),
        _ => Err(problem),
    }
}

fn damaged() -> Problem {
    Fault::new(FaultKind::Unreadable, "This form is damaged. Go back and reload the page.").into()
}
