use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use axum::http::StatusCode;
use jiff::tz::TimeZone;
use tower_aspects::flow;
use tower_aspects::model::facet::{English, Messages};
use tower_aspects::model::reflect::{self, Shape, Value, View};
use tower_aspects::model::{Violation, Violations};

use super::key::FormKey;
use super::node::{Node, is_under};
use super::values::FormValues;
use crate::http::problem::Problem;

/// The application's replacements for what the model says about one control.
#[derive(Clone, Default)]
pub(super) struct Overrides {
    pub label: Option<String>,
    pub help: Option<String>,
    pub autocomplete: Option<String>,
    pub options: Option<Vec<(String, String)>>,
    /// What a new option is called, if the user can add one to a list.
    pub addable: Option<String>,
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
    pub already_sent: String,
    pub hidden: Vec<(String, String)>,
    /// `None` unless the form is served under `SubmitOnce`.
    pub key: Option<FormKey>,
    pub only: Vec<String>,
    pub except: Vec<String>,
    pub fixed_variants: HashMap<String, String>,
    pub overrides: HashMap<String, Overrides>,
    /// What the controls hold before the user types: the base value or the defaults.
    pub shown: FormValues,
    pub typed: Option<FormValues>,
    pub violations: Violations,
    pub alert: Option<String>,
    /// Whether the facade has seen this form's key with other values.
    pub is_already_sent: bool,
    /// The controls that both this user and a concurrent edit changed.
    pub conflicts: BTreeSet<String>,
    /// Whether the post only repeats an edit that is stored already.
    pub is_repeat: bool,
    /// Questions about unusual values, each with its value's digest, until they join the violations.
    pub questions: Vec<(u64, Violation)>,
    /// The digests of the values that the user has been asked about.
    pub asked: BTreeSet<u64>,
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
            already_sent: "This form was sent before with other values, and those were saved. \
                           Send it again to save these as well."
                .to_owned(),
            hidden: Vec::new(),
            key: flow::get(),
            only: Vec::new(),
            except: Vec::new(),
            fixed_variants: HashMap::new(),
            overrides: HashMap::new(),
            shown: FormValues::default(),
            typed: None,
            violations: Violations::default(),
            alert: None,
            is_already_sent: false,
            conflicts: BTreeSet::new(),
            is_repeat: false,
            questions: Vec::new(),
            asked: BTreeSet::new(),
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

    /// For an editing form: the entity's version and the value of the `_seen` input.
    pub fn version_and_digests(&self) -> Option<(u32, String)> {
        let View::Record(entity) = self.base.as_ref().filter(|_| self.is_editing)?.view() else {
            return None;
        };
        let names = self.shown.under("").map(|(name, _)| name).filter(|name| self.covers(name));
        let digests: Vec<_> =
            names.map(|name| format!("{name}={}", self.shown.digest(name))).collect();
        Some((entity.identity()?.1, digests.join(" ")))
    }

    /// Makes the next post of this form a new one, and no repeat of an earlier post.
    pub fn renew_key(&mut self) {
        self.key = self.key.take().map(|old| FormKey::random().unwrap_or(old));
    }

    /// What stands above the violations, if not the usual request to correct them.
    pub fn headline(&self) -> Option<&str> {
        self.alert.as_deref().or(self.is_already_sent.then_some(&self.already_sent))
    }

    pub fn refuse(&mut self, problem: &Problem) {
        self.is_already_sent = problem.violations().iter().any(|it| it.facet == "idempotency");
        if self.is_already_sent {
            self.renew_key();
            (self.violations, self.alert) = (Violations::default(), None);
            self.status = StatusCode::CONFLICT;
            return;
        }
        self.violations = problem.violations().iter().cloned().collect();
        self.alert = self.violations.is_empty().then(|| problem.detail().to_owned());
        self.status = problem.status();
    }
}
