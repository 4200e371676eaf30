//! The page of current violations and their repairs.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use tower_aspects::model::Violation;
use tower_aspects::model::facet::{Breach, ConstraintManager, EntityKey, Repair};
use tower_aspects::model::reflect::{Object, Path, Shape, View};
use tower_aspects::{FaultKind, LoadLevel, flow};

use super::exposed::Exposed;
use super::visit::{Answer, Visit};
use crate::forms::control::title;
use crate::forms::html::{Text, link};
use crate::http::Problem;

const MOST_ENTITIES: usize = 10_000;
const MOST_SHOWN: usize = 100;
const MOST_REPAIRS: usize = 5;

type Loaded<'a> = BTreeMap<EntityKey, (&'a Exposed, Box<dyn Object>)>;

impl Visit {
    pub async fn problems(&self) -> Answer {
        let (mut loaded, mut content) = (Loaded::new(), String::new());
        for model in &self.editor.models {
            let heading = Text(model.heading());
            let (entities, is_complete) = match flow::with(LoadLevel::DEEP, whole(model)).await {
                Err(problem) if problem.kind() == FaultKind::Denied => {
                    content +=
                        &format!("<p>{heading} were not checked: you may not read them.</p>");
                    continue;
                }
                other => other?,
            };
            if !is_complete {
                content +=
                    &format!("<p>{heading}: only the first {} were checked.</p>", entities.len());
            }
            for entity in entities {
                let key = EntityKey::new(&model.record, entity.identity().unwrap_or_default().0);
                loaded.insert(key, (model, entity));
            }
        }
        content += &self.report(&loaded);
        self.answer_under(
            &self.editor.problems_url(),
            StatusCode::OK,
            "Problems".to_owned(),
            &content,
        )
    }

    fn report(&self, loaded: &Loaded<'_>) -> String {
        let messages = self.editor.messages.clone();
        let mut manager = ConstraintManager::worded(move |it: &Breach<'_>| messages.message(it));
        loaded.values().for_each(|(_, entity)| manager.watch(&**entity));
        let found: Vec<_> =
            manager.violations().filter(|(key, _)| loaded.contains_key(key)).collect();
        let item = |&(key, violation): &(EntityKey, &Violation)| {
            let (model, entity) = &loaded[&key];
            let repairs = manager.repairs(key, violation).into_iter();
            let buttons =
                repairs.filter_map(|(key, repair)| self.repairing(loaded.get(&key)?, &repair));
            let field =
                model.record.position(&violation.path).map(|at| model.record.fields[at].label());
            format!(
                r#"<li><p>{} {}, {}: {}</p><div class="ta-actions">{}</div></li>"#,
                Text(model.record.label()),
                link(&model.url_of(key.id()), &title(&**entity)),
                Text(field.as_ref().unwrap_or(&violation.path)),
                Text(&violation.message),
                buttons.take(MOST_REPAIRS).collect::<String>(),
            )
        };
        let items: String = found.iter().take(MOST_SHOWN).map(item).collect();
        match found.len() {
            0 => format!("<p>No problems. Records checked: {}.</p>", loaded.len()),
            1..=MOST_SHOWN => format!("<ol>{items}</ol>"),
            count => format!("<p>These are the first {MOST_SHOWN} of {count}.</p><ol>{items}</ol>"),
        }
    }

    fn repairing(
        &self,
        (model, entity): &(&Exposed, Box<dyn Object>),
        repair: &Repair,
    ) -> Option<String> {
        let mut repaired = entity.boxed_clone();
        repair.apply(&mut *repaired).ok()?;
        let (paths, (id, version)) = (Path::differences(&**entity, &*repaired), entity.identity()?);
        let is_editable = paths.iter().all(|path| model.record.fields[path.steps()[0]].editable);
        let inputs = self.setting(version, &*repaired, &paths).filter(|_| is_editable)?;
        Some(self.button(
            &format!("{}/set", model.url_of(id)),
            "ta-quiet",
            &repair.to_string(),
            &inputs,
        ))
    }
}

/// A model's entities with every field that has something to check. The wiring may keep a list
/// shallow whatever is asked, and what is not loaded would pass unseen.
async fn whole(model: &Exposed) -> Result<(Vec<Box<dyn Object>>, bool), Problem> {
    let (mut entities, is_complete) = model.all(MOST_ENTITIES).await?;
    let fields = model.record.get().fields;
    let has_rules = |at: &usize| {
        !fields[*at].facets.is_empty()
            || matches!(fields[*at].shape.inner(), Shape::Record(_) | Shape::Enum(_))
    };
    for entity in &mut entities {
        if (0..fields.len()).filter(has_rules).any(|at| entity.field(at) == View::Unloaded) {
            match model.get(entity.identity().unwrap_or_default().0).await {
                Err(problem) if problem.kind() == FaultKind::NotFound => {}
                other => *entity = other?,
            }
        }
    }
    Ok((entities, is_complete))
}
