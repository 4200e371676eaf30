//! The page of current violations and their repairs.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use maud::{Markup, html};
use tower_aspects::model::Violation;
use tower_aspects::model::facet::{Breach, ConstraintManager, EntityKey, Repair};
use tower_aspects::model::reflect::{Object, Path, Shape, View};
use tower_aspects::{FaultKind, LoadLevel, flow};

use super::context::{PageResult, RequestContext};
use super::resource::Resource;
use crate::forms::control::title;
use crate::forms::html::link;
use crate::http::problem::Problem;

const MAX_ENTITIES: usize = 10_000;
const MAX_SHOWN: usize = 100;
const MAX_REPAIRS: usize = 5;

type Loaded<'a> = BTreeMap<EntityKey, (&'a Resource, Box<dyn Object>)>;

impl RequestContext {
    pub async fn problems(&self) -> PageResult {
        let (mut loaded, mut caveats) = (Loaded::new(), Vec::new());
        for resource in &self.editor.resources {
            let heading = resource.heading();
            let (entities, is_complete) =
                match flow::with(LoadLevel::DEEP, load_for_checking(resource)).await {
                    Err(problem) if problem.kind() == FaultKind::Denied => {
                        caveats.push(format!("{heading} were not checked: you may not read them."));
                        continue;
                    }
                    other => other?,
                };
            if !is_complete {
                caveats.push(format!("{heading}: only the first {} were checked.", entities.len()));
            }
            for entity in entities {
                let key = EntityKey::new(&resource.record, entity.identity().unwrap_or_default().0);
                loaded.insert(key, (resource, entity));
            }
        }
        let content = html! { @for caveat in caveats { p { (caveat) } } (self.report(&loaded)) };
        self.respond_under(
            &self.editor.problems_url(),
            StatusCode::OK,
            "Problems".to_owned(),
            content,
        )
    }

    fn report(&self, loaded: &Loaded<'_>) -> Markup {
        let messages = self.editor.messages.clone();
        let mut manager = ConstraintManager::worded(move |it: &Breach<'_>| messages.message(it));
        loaded.values().for_each(|(_, entity)| manager.watch(&**entity));
        let found: Vec<_> =
            manager.violations().filter(|(key, _)| loaded.contains_key(key)).collect();
        let item = |&(key, violation): &(EntityKey, &Violation)| {
            let (resource, entity) = &loaded[&key];
            let repairs = manager.repairs(key, violation).into_iter();
            let buttons =
                repairs.filter_map(|(key, repair)| self.repair_button(loaded.get(&key)?, &repair));
            let field = resource
                .record
                .position(&violation.path)
                .map(|at| resource.record.fields[at].label());
            html! {
                li {
                    p {
                        (resource.record.label()) " "
                        (link(&resource.url_of(key.id()), &title(&**entity))) ", "
                        (field.as_ref().unwrap_or(&violation.path)) ": " (violation.message)
                    }
                    div class="ta-actions" { @for button in buttons.take(MAX_REPAIRS) { (button) } }
                }
            }
        };
        html! {
            @if found.is_empty() {
                p { "No problems. Records checked: " (loaded.len()) "." }
            } @else {
                @if found.len() > MAX_SHOWN {
                    p { "These are the first " (MAX_SHOWN) " of " (found.len()) "." }
                }
                ol { @for problem in found.iter().take(MAX_SHOWN) { (item(problem)) } }
            }
        }
    }

    fn repair_button(
        &self,
        (resource, entity): &(&Resource, Box<dyn Object>),
        repair: &Repair,
    ) -> Option<Markup> {
        let mut repaired = entity.boxed_clone();
        repair.apply(&mut *repaired).ok()?;
        let (paths, (id, version)) = (Path::differences(&**entity, &*repaired), entity.identity()?);
        let is_editable = paths.iter().all(|path| resource.record.fields[path.steps()[0]].editable);
        let inputs = self.set_inputs(version, &*repaired, &paths).filter(|_| is_editable)?;
        Some(self.button(
            &format!("{}/set", resource.url_of(id)),
            "ta-quiet",
            &repair.to_string(),
            &inputs,
        ))
    }
}

/// Loads the entities with every field that has rules, and says whether they are all of them. The
/// wiring may force lists to be shallow, so an entity with such a field unloaded is fetched again.
async fn load_for_checking(resource: &Resource) -> Result<(Vec<Box<dyn Object>>, bool), Problem> {
    let (mut entities, is_complete) = resource.all(MAX_ENTITIES).await?;
    let fields = resource.record.get().fields;
    let has_rules = |at: &usize| {
        !fields[*at].facets.is_empty()
            || matches!(fields[*at].shape.inner(), Shape::Record(_) | Shape::Enum(_))
    };
    for entity in &mut entities {
        if (0..fields.len()).filter(has_rules).any(|at| entity.field(at) == View::Unloaded) {
            match resource.get(entity.identity().unwrap_or_default().0).await {
                Err(problem) if problem.kind() == FaultKind::NotFound => {}
                other => *entity = other?,
            }
        }
    }
    Ok((entities, is_complete))
}
