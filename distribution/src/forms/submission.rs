//! What a post does to a form: it is merged with any concurrent edit, read, and validated.

use axum::http::StatusCode;
use tower_aspects::model::facet::Validator;
use tower_aspects::model::reflect::{Slot, View};
use tower_aspects::model::{Violation, Violations};

use super::names::{ADD, ASKED, FIND, MORE, SEEN};
use super::node::Node;
use super::posted::Posted;
use super::reader::Reader;
use super::state::FormState;
use super::values::FormValues;

/// How many answered questions a form keeps track of.
const MAX_ASKED: usize = 1000;

impl FormState {
    /// Reads into `slot`, which holds the base value if there is one. Then call [`validate`](Self::validate).
    pub fn read(&mut self, posted: &Posted, slot: Slot<'_>) {
        let mut values = FormValues::posted(posted);
        let version = posted.get("version").and_then(|version| version.parse::<u32>().ok());
        let mut is_stale =
            self.version_and_digests().is_some_and(|(current, _)| version != Some(current));
        if is_stale {
            let merged = self.merge(&mut values, posted.get(SEEN));
            (self.conflicts, self.is_repeat) = (merged.conflicts, merged.is_repeat);
            is_stale = !self.is_repeat;
        }
        let asked = posted.get(ASKED).unwrap_or_default().split(' ').take(MAX_ASKED);
        self.asked = asked.filter_map(|digest| u64::from_str_radix(digest, 16).ok()).collect();
        let mut reader =
            Reader { state: self, values, defects: Violations::default(), questions: Vec::new() };
        reader.read(&Node::root(self.shape), slot, self.base.is_some());
        let Reader { values, defects, questions, .. } = reader;
        (self.typed, self.violations) = (Some(values), defects);
        // Only a post of the rendered form has this input. A program cannot answer a question.
        self.questions = if posted.get(ASKED).is_some() { questions } else { Vec::new() };
        (self.status, self.alert, self.is_already_sent) = (StatusCode::OK, None, false);
        if is_stale {
            let advice = match self.conflicts.is_empty() {
                true => {
                    "Their changes are now in the form, along with yours. Check it and save again."
                }
                false => {
                    "Where you both changed a field, the form shows both values. Check it and save again."
                }
            };
            self.alert = Some(format!(
                "Someone else changed this record while you were editing it. {advice}"
            ));
            self.status = StatusCode::CONFLICT;
            // The change that came between may have been sent with this very form.
            self.renew_key();
        }
    }

    /// Checks the facets of the value that was read. `before` is the entity that is being edited.
    pub fn validate(
        &mut self,
        posted: &Posted,
        before: Option<View<'_>>,
        value: View<'_>,
    ) -> Result<(), Violations> {
        if asks_for_more(posted) && self.status == StatusCode::OK {
            self.violations = Violations::default();
            return Err(Violations::default());
        }
        let validator = Validator::worded(&*self.messages).given_defects(&self.violations);
        let found = match (before.filter(|_| self.is_editing), value) {
            (Some(View::Record(before)), View::Record(after)) => validator.edit(before, after),
            _ => validator.value(value),
        };
        let found = found.err().unwrap_or_default().into_iter();
        self.violations
            .merge(found.filter(|it| self.is_editing || self.covers(&it.path)).collect());
        self.ask_questions();
        if self.status == StatusCode::CONFLICT {
            let stale =
                Violation::new("version", "version", self.alert.clone().unwrap_or_default());
            return Err(self.violations.iter().cloned().chain([stale]).collect());
        }
        if !self.violations.is_empty() {
            self.status = StatusCode::UNPROCESSABLE_ENTITY;
        }
        self.violations.clone().into_result()
    }

    /// Shows the questions about values that are valid, and notes that they have been asked.
    fn ask_questions(&mut self) {
        let is_otherwise_valid = self.violations.is_empty();
        for (digest, question) in std::mem::take(&mut self.questions) {
            if self.violations.iter().all(|violation| violation.path != question.path) {
                self.asked.insert(digest);
                self.violations.push(question);
            }
        }
        if is_otherwise_valid && !self.violations.is_empty() {
            self.alert
                .get_or_insert("Nothing is saved yet. Please check the following.".to_owned());
        }
    }
}

/// Whether the user wants the form back with more in it. Enter in a search box presses the form's
/// first button, so text in one counts too.
fn asks_for_more(posted: &Posted) -> bool {
    posted.pairs().any(|(name, value)| {
        name == MORE || name == ADD || (name.starts_with(FIND) && !value.trim().is_empty())
    })
}
