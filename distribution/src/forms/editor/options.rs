//! What a form's relations can be chosen from, and adding to that without leaving the form.

use tower_aspects::flow::{self, IdempotencyKey};
use tower_aspects::model::reflect::{Object, Shape, View};
use tower_aspects::model::{Violation, validate};
use tower_aspects::{Fault, FaultKind};

use super::context::RequestContext;
use super::resource::Resource;
use crate::forms::control::{title, title_field};
use crate::forms::names::{ADD, FOUND};
use crate::forms::node::{Node, Widget};
use crate::forms::posted::Posted;
use crate::forms::state::FormState;
use crate::http::problem::Problem;

/// A relation to a table with more rows than this is chosen by id.
const MAX_OPTIONS: usize = 2000;

impl RequestContext {
    /// The path of each relation in the form that leads to an exposed type, with that type.
    fn relations(&self, state: &FormState) -> Vec<(String, &Resource)> {
        let (mut nodes, mut found) = (vec![Node::root(state.shape)], Vec::new());
        while let Some(node) = nodes.pop() {
            match (node.widget(), node.shape.inner()) {
                // Stop descending, in case the type is recursive.
                _ if node.depth > 4 => {}
                (Widget::Group(fields), _) => {
                    let all = (0..fields.len()).map(|at| node.field(fields, at));
                    nodes.extend(all.filter(|it| state.shows(it)));
                }
                (Widget::Variants(all), _) => nodes.extend(all.iter().map(|it| node.variant(it))),
                (_, Shape::Ref(record) | Shape::Id(record)) => {
                    found.extend(self.editor.resource_of(&record).map(|it| (node.path, it)));
                }
                _ => {}
            }
        }
        found
    }

    pub async fn offer_options(&self, state: &mut FormState) -> Result<(), Problem> {
        for (path, target) in self.relations(state) {
            let (all, is_complete) = match target.all(MAX_OPTIONS).await {
                // A user who may not list the targets can still keep the relation, or type an id.
                Err(problem) if problem.kind() == FaultKind::Denied => continue,
                other => other?,
            };
            let option = |it: Box<dyn Object>| {
                (it.identity().unwrap_or_default().0.to_string(), title(&*it))
            };
            let mut options: Vec<_> = all.into_iter().map(option).collect();
            options.sort_by_cached_key(|option| option.1.to_lowercase());
            let overrides = state.overrides(&path);
            overrides.options = is_complete.then_some(options);
            overrides.addable = needs_only_a_title(target).then(|| target.noun());
        }
        Ok(())
    }

    /// If the post asks for it, creates an entity from the text of a search and ticks it.
    pub async fn add_option(&self, state: &mut FormState, posted: &Posted) {
        let Some(asked) = posted.get(ADD) else { return };
        let relation = self.relations(state).into_iter().find(|(path, _)| path == asked);
        let (Some((path, target)), Some(name)) = (relation, posted.get(&format!("{FOUND}{asked}")))
        else {
            return;
        };
        let Some(options) = &mut state.overrides(&path).options else { return };
        // A second click or a reload finds what the first has added.
        let known = options.iter().find(|option| option.1.to_lowercase() == name.to_lowercase());
        let added = match known {
            Some((id, _)) => Ok(id.clone()),
            None => create_titled(target, name)
                .await
                .inspect(|id| options.push((id.clone(), name.to_owned()))),
        };
        match (added, &mut state.typed) {
            (Ok(id), Some(typed)) => {
                typed.set(&format!("{FOUND}{path}"), &[]);
                if !typed.all(&path).contains(&id) {
                    typed.push(&path, id);
                }
            }
            (Ok(_), None) => {}
            (Err(problem), _) => {
                let reason =
                    problem.violations().first().map_or(problem.detail(), |it| &it.message);
                let message = format!("The new {} was not added. {reason}", target.noun());
                state.violations.push(Violation::new(path, "add", message));
                state.status = problem.status();
            }
        }
    }
}

/// Whether an entity of this type can be created from its title alone.
fn needs_only_a_title(target: &Resource) -> bool {
    let (record, blank) = (target.record.get(), target.record.blank());
    let Some(title) = title_field(record).filter(|_| target.create.is_some()) else { return false };
    let is_identity = |at| record.identity().is_some_and(|(id, version)| at == id || at == version);
    let root = Node::root(Shape::Record(target.record));
    let is_optional =
        |at| at == title || is_identity(at) || !root.field(record.fields, at).is_required();
    let violations = validate(View::Record(&*blank)).err().unwrap_or_default();
    (0..record.fields.len()).all(is_optional)
        && violations.iter().all(|violation| violation.path == record.fields[title].wire_name)
}

async fn create_titled(target: &Resource, name: &str) -> Result<String, Problem> {
    let (record, mut entity) = (target.record.get(), target.record.blank());
    let Some(title) = title_field(record).filter(|_| needs_only_a_title(target)) else {
        return Err(Fault::new(FaultKind::Unsupported, "It needs more than a name.").into());
    };
    for (at, field) in record.fields.iter().enumerate() {
        tower_aspects::model::json::fill_left_out(field, entity.field_mut(at));
    }
    entity.field_mut(title).assign(View::Text(name)).map_err(Fault::internal)?;
    validate(View::Record(&*entity)).map_err(Fault::from)?;
    // The form's key is for the entity that the form saves.
    Ok(flow::without::<IdempotencyKey, _>(target.add(&*entity)).await?.to_string())
}
