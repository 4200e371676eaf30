//! The page of current violations and their repairs.

use std::collections::{BTreeMap, BTreeSet};

use axum::http::StatusCode;
use maud::{Markup, html};
use tower_aspects::model::Violation;
use tower_aspects::model::facet::{Breach, ConstraintManager, EntityKey, Validator};
use tower_aspects::model::reflect::{self, Object, Path, Shape, View};
use tower_aspects::{FaultKind, LoadLevel, flow};

use super::context::{PageResult, RequestContext, action};
use super::links::{unloaded_links, without_links};
use super::resource::Resource;
use crate::forms::control::title;
use crate::forms::echo::shortened;
use crate::forms::html::link;
use crate::http::problem::Problem;

const MAX_ENTITIES: usize = 10_000;
const MAX_SHOWN: usize = 100;
const MAX_REPAIRS: usize = 5;

const MAX_SHOWN_LENGTH: usize = 5000;
/// The facet of a violation for a relation whose target is missing.
const BROKEN_LINK: &str = "link";

type Loaded<'a> = BTreeMap<EntityKey, (&'a Resource, Box<dyn Object>)>;

/// A button's words, and the entity as it would be after the repair.
type Proposal = (String, EntityKey, Box<dyn Object>);

impl RequestContext {
    pub async fn problems(&self) -> PageResult {
        let (mut loaded, mut caveats) = (Loaded::new(), Vec::new());
        let exposed = self.editor.resources.iter().map(|resource| (resource, true));
        let checked = self.editor.checked.iter().map(|resource| (resource, false));
        let mut count = 0;
        for (resource, keeps_valid) in exposed.chain(checked) {
            let heading = resource.heading();
            let loading = load_for_checking(resource, keeps_valid, &mut count);
            let (entities, is_complete) = match flow::with(LoadLevel::DEEP, loading).await {
                Err(problem) if problem.kind() == FaultKind::Denied => {
                    caveats.push(format!("{heading} were not checked: you may not read them."));
                    continue;
                }
                other => other?,
            };
            if !is_complete {
                caveats.push(format!("{heading}: only the first {MAX_ENTITIES} were checked."));
            }
            for entity in entities {
                let key = EntityKey::new(&resource.record, entity.identity().unwrap_or_default().0);
                loaded.insert(key, (resource, entity));
            }
        }
        let links = loaded.values().flat_map(|(resource, entity)| {
            unloaded_links(View::Record(&**entity), Shape::Record(resource.record))
        });
        let unseen =
            links.filter(|(record, id)| !loaded.contains_key(&EntityKey::new(record, *id)));
        let unseen = unseen.collect();
        let (missing, is_complete) = self.missing(unseen).await?;
        if !is_complete {
            caveats.push("Only some of the links between records were checked.".to_owned());
        }
        let content = html! { @for caveat in caveats { p { (caveat) } } (self.report(&loaded, &missing, count)) };
        self.respond_under(
            &self.editor.problems_url(),
            StatusCode::OK,
            "Problems".to_owned(),
            content,
        )
    }

    fn report(&self, loaded: &Loaded<'_>, missing: &BTreeSet<EntityKey>, count: usize) -> Markup {
        let messages = self.editor.messages.clone();
        let mut manager = ConstraintManager::worded(move |it: &Breach<'_>| messages.message(it));
        loaded.values().for_each(|(_, entity)| manager.watch(&**entity));
        let violations = manager.violations().filter(|(key, _)| loaded.contains_key(key));
        let mut found: Vec<_> = violations.map(|(key, it)| (key, it.clone(), None)).collect();
        found.extend(broken_links(loaded, missing));
        // Those that can be repaired here come first.
        found.sort_by_key(|(key, ..)| loaded[key].0.update.is_none());
        let item = |(key, violation, own): &(EntityKey, Violation, Option<Proposal>)| {
            let repairs = manager.repairs(*key, violation).into_iter();
            let repairs =
                repairs.filter(|_| violation.facet != BROKEN_LINK).filter_map(|(key, repair)| {
                    let mut repaired = loaded.get(&key)?.1.boxed_clone();
                    repair.apply(&mut *repaired).ok()?;
                    Some((repair.to_string(), key, repaired))
                });
            let own = own.as_ref().map(|(words, key, it)| (words.clone(), *key, it.boxed_clone()));
            let proposals =
                own.into_iter().chain(repairs).chain(renamed(*key, &*loaded[key].1, violation));
            let buttons = proposals.filter_map(|proposal| self.repair_button(loaded, proposal));
            self.item(&loaded[key], violation, buttons.take(MAX_REPAIRS).collect())
        };
        html! {
            @if found.is_empty() {
                p { "No problems. Records checked: " (count) "." }
            } @else {
                @if found.len() > MAX_SHOWN {
                    p { "These are the first " (MAX_SHOWN) " of " (found.len()) "." }
                }
                ol class="ta-problems" { @for problem in found.iter().take(MAX_SHOWN) { (item(problem)) } }
            }
        }
    }

    /// One violation: where it is, the value that a repair would replace, and what can be done.
    fn item(
        &self,
        (resource, entity): &(&Resource, Box<dyn Object>),
        violation: &Violation,
        buttons: Vec<Markup>,
    ) -> Markup {
        let (record, url) =
            (resource.record.get(), resource.url_of(entity.identity().unwrap_or_default().0));
        let label = record.position(&violation.path).map(|at| record.fields[at].label());
        let top = violation.path.split(['.', '[']).next().and_then(|name| record.position(name));
        let is_editable =
            resource.update.is_some() && top.is_some_and(|at| record.fields[at].editable);
        // A repair sets a whole field, so show the whole list that an item is in.
        let name = violation.path.split('[').next().unwrap_or_default();
        let shape = Shape::Record(resource.record);
        let stored =
            Path::parse(shape, name).ok().map(|path| match path.get(View::Record(&**entity)) {
                View::Text(text) => {
                    html! { "\u{201c}" (shortened(text, MAX_SHOWN_LENGTH)) "\u{201d}" }
                }
                value => self.editor.value(None, path.shape(shape), value),
            });
        html! {
            li {
                p {
                    (record.label()) " " (link(&url, &title(&**entity))) ", "
                    (label.as_ref().unwrap_or(&violation.path)) ": " (violation.message)
                }
                @if let Some(stored) = stored { div class="ta-stored" { "Now stored: " (stored) } }
                div class="ta-actions" {
                    @for button in buttons { (button) }
                    @if is_editable { (action(&format!("{url}/edit"), "ta-quiet", "Edit")) }
                }
            }
        }
    }

    fn repair_button(
        &self,
        loaded: &Loaded<'_>,
        (words, key, repaired): Proposal,
    ) -> Option<Markup> {
        let (resource, entity) = loaded.get(&key)?;
        let (paths, (id, version)) = (Path::differences(&**entity, &*repaired), entity.identity()?);
        let is_editable = paths.iter().all(|path| resource.record.fields[path.steps()[0]].editable);
        let inputs = self.set_inputs(version, &*repaired, &paths).filter(|_| is_editable)?;
        Some(self.button(&format!("{}/set", resource.url_of(id)), "ta-quiet", &words, &inputs))
    }
}

/// A violation for each field that links to `missing` entities, with the repair that drops the links.
fn broken_links(
    loaded: &Loaded<'_>,
    missing: &BTreeSet<EntityKey>,
) -> Vec<(EntityKey, Violation, Option<Proposal>)> {
    let mut found = Vec::new();
    for (key, (resource, entity)) in loaded.iter().filter(|_| !missing.is_empty()) {
        for (at, field) in resource.record.fields.iter().enumerate() {
            let mut links = unloaded_links(entity.field(at), field.shape);
            links.retain(|(record, id)| missing.contains(&EntityKey::new(record, *id)));
            let Some((target, _)) = links.first() else { continue };
            let ids: Vec<_> = links.iter().map(|link| link.1).collect();
            let numbers: Vec<_> = ids.iter().map(|id| format!("#{id}")).collect();
            let (noun, numbers) = (target.label().to_lowercase(), numbers.join(", "));
            let message = format!("Links to {noun} {numbers}, which is no longer there.");
            let repair = without_links(&**entity, at, &ids)
                .filter(|repaired| Validator::new().edit(&**entity, &**repaired).is_ok())
                .map(|repaired| ("Remove the broken link".to_owned(), *key, repaired));
            found.push((*key, Violation::new(field.wire_name, BROKEN_LINK, message), repair));
        }
    }
    found
}

/// For a text that is blank or taken, one that the entity's id makes its own.
fn renamed(key: EntityKey, entity: &dyn Object, violation: &Violation) -> Option<Proposal> {
    let View::Text(old) = reflect::get(View::Record(entity), &violation.path)? else { return None };
    let new = match violation.facet.as_str() {
        "not_blank" => format!("{} {}", entity.record().label(), key.id()),
        "unique" => format!("{} ({})", old.trim(), key.id()),
        _ => return None,
    };
    let mut repaired = entity.boxed_clone();
    reflect::set(&mut *repaired, &violation.path, View::Text(&new)).ok()?;
    Validator::new().edit(entity, &*repaired).ok()?;
    Some((format!("Set to \u{201c}{}\u{201d}", shortened(&new, 60)), key, repaired))
}

/// Loads the entities with every field that has rules or links, and says whether they are all of them. The
/// wiring may force lists to be shallow, so an entity with such a field unloaded is fetched again.
///
/// Valid entities are needed for the rules between records. The host's own types may be too large
/// to hold, so without `keeps_valid` only some invalid ones are kept. `count` rises by all that are read.
async fn load_for_checking(
    resource: &Resource,
    keeps_valid: bool,
    count: &mut usize,
) -> Result<(Vec<Box<dyn Object>>, bool), Problem> {
    let mut entities = Vec::new();
    let take = |mut page: Vec<Box<dyn Object>>| {
        *count += page.len();
        if !keeps_valid {
            page.retain(|entity| Validator::new().value(View::Record(&**entity)).is_err());
            page.truncate((MAX_SHOWN + 1).saturating_sub(entities.len()));
        }
        entities.extend(page);
    };
    let is_complete = resource.scan(MAX_ENTITIES, take).await?;
    let fields = resource.record.get().fields;
    let has_rules = |at: &usize| {
        !fields[*at].facets.is_empty()
            || matches!(
                fields[*at].shape.inner(),
                Shape::Record(_) | Shape::Enum(_) | Shape::Ref(_)
            )
    };
    for entity in &mut entities {
        if (0..fields.len()).filter(has_rules).any(|at| entity.field(at) == View::Unloaded)
            && let Some(whole) = resource.find(entity.identity().unwrap_or_default().0).await?
        {
            *entity = whole;
        }
    }
    Ok((entities, is_complete))
}
