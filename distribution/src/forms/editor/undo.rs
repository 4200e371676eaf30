//! The buttons that undo and repair. Each holds the values to set in hidden inputs.

use tower_aspects::model::facet::Validator;
use tower_aspects::model::reflect::{Fields, Object, Path, Shape, Slot, View};
use tower_aspects::model::{json, validate};
use tower_aspects::{Fault, FaultKind};

use super::context::{PageResult, RequestContext};
use super::done::{Done, Inputs, Verb};
use crate::forms::control::title;
use crate::forms::key::FormKey;
use crate::forms::node::Node;
use crate::forms::values::FormValues;
use crate::http::problem::Problem;

/// Larger values get no button. Percent-encoded, they could pass the limit of a post.
const MAX_VALUES_BYTES: usize = 256 << 10;

impl RequestContext {
    /// Handles the post of an Undo or repair button.
    pub async fn set(&self, id: i64) -> PageResult {
        let (resource, posted) = (self.resource(), self.posted.clone().unwrap_or_default());
        let paths =
            posted.all("path").map(|path| Path::parse(Shape::Record(resource.record), path));
        let paths: Vec<_> = paths.collect::<Result<_, _>>().map_err(|_| malformed_form())?;
        let version =
            posted.get("version").and_then(|it| it.parse().ok()).ok_or_else(malformed_form)?;
        let (values, before) = (self.posted_values()?, resource.get(id).await?);
        let verb = if posted.get("undo").is_some() { Verb::Undone } else { Verb::Repaired };
        let mut wanted = before.boxed_clone();
        for path in &paths {
            // If a path cannot be set, the facade refuses the change and names the path.
            let _ = path.set(Slot::Record(&mut *wanted), path.get(View::Record(&*values)));
        }
        if before.identity() != Some((id, version)) {
            if Path::differences(&*before, &*wanted).is_empty() {
                return self.done_before(&*before, verb);
            }
            let text = "The record has changed since that page was shown, so nothing was done. \
                        Open the record to see how it stands now.";
            return Err(Fault::new(FaultKind::Conflict, text).into());
        }
        match resource.change((id, version), &*values, &paths).await {
            Ok(()) => self.changed(&*before, verb).await,
            Err(problem)
                if problem.kind() == FaultKind::Invalid || !problem.violations().is_empty() =>
            {
                self.form_with_refused(&*before, &*wanted, &problem).await
            }
            Err(problem) => Err(problem),
        }
    }

    /// The edit form, filled with values that the facade would not store. What a repair replaced
    /// broke a rule, so this is where the Undo of a repair usually leads.
    async fn form_with_refused(
        &self,
        stored: &dyn Object,
        wanted: &dyn Object,
        problem: &Problem,
    ) -> PageResult {
        let url = self.resource().url_of(stored.identity().unwrap_or_default().0);
        let mut state = self.form_state(Some(stored)).await?;
        let mut typed = FormValues::default();
        typed.fill(&Node::root(state.shape), View::Record(wanted), &state.zone);
        state.refuse(problem);
        let alert = "These values are in the form, but break a rule and are not saved. \
                     Correct them and save.";
        (state.typed, state.alert) = (Some(typed), Some(alert.to_owned()));
        state.action = Some(format!("{url}/edit"));
        self.form(&state, format!("Edit {}", title(stored)), &url)
    }

    /// The hidden inputs of an Undo or repair button, which sets `paths` to their `values`. `None`
    /// if there is nothing to set, or if it would put a secret or a large value in the page.
    pub fn set_inputs(&self, version: u32, values: &dyn Fields, paths: &[Path]) -> Option<Inputs> {
        let resource = self
            .editor
            .resource_of(values.record())
            .filter(|resource| resource.update.is_some())?;
        let shape = Shape::Record(resource.record);
        let holds_secret = |path: &Path| is_secret(path.shape(shape));
        let names = paths.iter().map(|path| ("path", path.name(shape)));
        let values = to_json(resource.only(values, paths).view())?;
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

    /// Redirects after an edit of `before`, to a page whose Undo brings its values back.
    pub async fn changed(&self, before: &dyn Object, verb: Verb) -> PageResult {
        let (resource, (id, seen)) = (self.resource(), before.identity().unwrap_or_default());
        let mut done = Done { verb, version: seen.wrapping_add(1), key: FormKey::random()? };
        // The edit is stored, so a failure here must not be reported as its failure.
        let Ok(now) = resource.get(id).await else {
            return Ok(self.redirect_to(id, &done, Vec::new()));
        };
        let mut paths = Path::differences(&*now, before);
        paths.retain(|path| resource.record.fields[path.steps()[0]].editable);
        // The undo expects the version that this edit produced, so it fails after any later edit.
        let undo = self.set_inputs(done.version, before, &paths);
        // Whoever corrected an invalid value by hand does not want it back.
        let undo =
            undo.filter(|_| verb != Verb::Saved || Validator::new().edit(&*now, before).is_ok());
        let undo = undo.map(|inputs| [inputs, vec![("undo", "true".to_owned())]].concat());
        done.version = now.identity().unwrap_or_default().1;
        Ok(self.redirect_to(id, &done, undo.unwrap_or_default()))
    }

    /// Redirects after a post that asks for what is stored already.
    pub fn done_before(&self, entity: &dyn Object, verb: Verb) -> PageResult {
        let (id, version) = entity.identity().unwrap_or_default();
        Ok(self.redirect_to(id, &Done { verb, version, key: FormKey::random()? }, Vec::new()))
    }

    /// The hidden inputs of the Undo that adds a deleted entity again. There are none if the entity
    /// is invalid or large, or has a secret or an unloaded field.
    pub fn restore_inputs(&self, entity: &dyn Object) -> Inputs {
        let fields = entity.record().fields;
        let is_lost = |at: usize| is_secret(fields[at].shape) || entity.field(at) == View::Unloaded;
        let is_invalid = validate(View::Record(entity)).is_err();
        if self.resource().create.is_none() || is_invalid || (0..fields.len()).any(is_lost) {
            return Vec::new();
        }
        let values = to_json(View::Record(entity).to_value().unlinked().view());
        values.map(|values| ("values", values)).into_iter().collect()
    }

    pub async fn restore(&self) -> PageResult {
        let mut entity = self.posted_values()?;
        entity.set_identity(0, 0);
        let id = self.resource().add(&*entity).await?;
        self.remember_restored(id);
        Ok(self.added(id))
    }
}

fn to_json(values: View<'_>) -> Option<String> {
    Some(json::to_value(values).to_string()).filter(|text| text.len() <= MAX_VALUES_BYTES)
}

/// Whether a value holds a secret. A relation never does, since only its id is posted.
fn is_secret(shape: Shape) -> bool {
    !matches!(shape.inner(), Shape::Ref(_)) && shape.holds_secret()
}

fn malformed_form() -> Problem {
    Fault::new(FaultKind::Unreadable, "This form is damaged. Go back and reload the page.").into()
}
