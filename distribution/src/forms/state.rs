use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use axum::http::StatusCode;
use jiff::tz::TimeZone;
use tower_aspects::model::Violations;
use tower_aspects::model::facet::{English, Messages};
use tower_aspects::model::reflect::{self, Shape, Value, View};

use super::node::{Node, is_under};
use super::values::FormValues;
use crate::http::problem::Problem;

/// The name of the buttons that ask for another row. Each one's value is the list's path.
pub(super) const MORE: &str = "_more";
/// The name of the hidden input with a digest of each value that an editing form first showed.
pub(super) const SEEN: &str = "_seen";

/// The application's replacements for what the model says about one control.
#[derive(Clone, Default)]
pub(super) struct Overrides {
    pub label: Option<String>,
    pub help: Option<String>,
    pub autocomplete: Option<String>,
    pub options: Option<Vec<(String, String)>>,
}

/// The settings and contents of a `Form`, with the model's type erased.
#[derive(Clone)]
pub(super) struct FormState {
    pub shape: Shape,
    /// The value that the form starts from.
    pub base: Option<Value>,
    pub is_editing: bool,
    pub zone: TimeZone,
    pub messages: Arc<dyn Messages>,
    pub id: String,
    pub action: Option<String>,
    pub submit: String,
    pub hidden: Vec<(String, String)>,
    pub only: Vec<String>,
    pub except: Vec<String>,
    pub fixed_variants: HashMap<String, String>,
    pub overrides: HashMap<String, Overrides>,
    /// What the controls hold before the user types: the base value or the defaults.
    pub shown: FormValues,
    pub typed: Option<FormValues>,
    pub violations: Violations,
    pub alert: Option<String>,
    /// The controls that both this user and a concurrent edit changed.
    pub conflicts: BTreeSet<String>,
    pub status: StatusCode,
}

impl FormState {
    pub fn new(shape: Shape, base: Option<Value>, is_editing: bool) -> Self {
        let state = Self {
            shape,
            base,
            is_editing,
            zone: TimeZone::UTC,
            messages: Arc::new(English),
            id: "form".to_owned(),
            action: None,
            submit: "Save".to_owned(),
            hidden: Vec::new(),
            only: Vec::new(),
            except: Vec::new(),
            fixed_variants: HashMap::new(),
            overrides: HashMap::new(),
            shown: FormValues::default(),
            typed: None,
            violations: Violations::default(),
            alert: None,
            conflicts: BTreeSet::new(),
            status: StatusCode::OK,
        };
        state.in_zone(TimeZone::UTC)
    }

    pub fn in_zone(mut self, zone: TimeZone) -> Self {
        (self.shown, self.zone) = (FormValues::default(), zone);
        match &self.base {
            Some(base) => self.shown.fill(&Node::root(self.shape), base.view(), &self.zone),
            None => self.shown.fill_defaults(&Node::root(self.shape), &self.zone),
        }
        self
    }

    pub fn overrides(&mut self, path: &str) -> &mut Overrides {
        self.overrides.entry(path.to_owned()).or_default()
    }

    pub fn stored(&self, path: &str) -> Option<View<'_>> {
        reflect::get(self.base.as_ref()?.view(), path)
    }

    /// Whether there is a control at this path, or above or under it.
    pub fn covers(&self, path: &str) -> bool {
        let top = path.split(['.', '[']).next().unwrap_or_default();
        let is_for_callers = match self.shape {
            Shape::Record(record) if record.identity().is_some() => {
                record.position(top).is_some_and(|at| {
                    let is_identity =
                        record.identity().is_some_and(|(id, version)| at == id || at == version);
                    !is_identity && (!self.is_editing || record.fields[at].editable)
                })
            }
            _ => true,
        };
        let is_kept = |only: &String| is_under(path, only) || is_under(only, path);
        is_for_callers
            && (self.only.is_empty() || self.only.iter().any(is_kept))
            && !self.except.iter().any(|except| is_under(path, except))
    }

    /// Whether the node gets a control. An unloaded field gets none, since it would look empty.
    pub fn shows(&self, node: &Node) -> bool {
        self.covers(&node.path)
            && !(self.is_editing && self.stored(&node.path) == Some(View::Unloaded))
    }

    /// For an editing form: the entity's version and the value of the [`SEEN`] input.
    pub fn version_and_digests(&self) -> Option<(u32, String)> {
        let View::Record(entity) = self.base.as_ref().filter(|_| self.is_editing)?.view() else {
            return None;
        };
        let names = self.shown.under("").map(|(name, _)| name).filter(|name| self.covers(name));
        let digests: Vec<_> =
            names.map(|name| format!("{name}={}", self.shown.digest(name))).collect();
        Some((entity.identity()?.1, digests.join(" ")))
    }

    pub fn refuse(&mut self, problem: &Problem) {
        self.violations = problem.violations().iter().cloned().collect();
        self.alert = self.violations.is_empty().then(|| problem.detail().to_owned());
        self.status = problem.status();
    }
}
