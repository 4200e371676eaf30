//! The structure of a form: labels, groups, rows and errors.

use maud::{Markup, html};
use tower_aspects::model::facet::Kind;
use tower_aspects::model::reflect::{Field, Shape, Variant, View};
use tower_aspects::model::{Violations, validate};

use super::choices::Choices;
use super::control::{self, Attributes};
use super::echo::{EchoBudget, escaped_length, shortened};
use super::help::{help, hint};
use super::html::hidden;
use super::key::FormKey;
use super::names::{ASKED, MORE, REMOVE, SEEN};
use super::node::{Node, Widget, is_under};
use super::posted::MULTIPART;
use super::state::FormState;
use super::values::FormValues;

/// A message may quote what was sent, so it is cut at this many characters.
const MAX_MESSAGE_LENGTH: usize = 1000;
/// The summary lists this many violations. The rest are only beside their fields.
const MAX_SUMMARIZED: usize = 100;
/// Text up to this long can be counted at a glance.
const SHORT_TEXT: usize = 20;

pub(super) struct Renderer<'a> {
    state: &'a FormState,
    values: &'a FormValues,
    /// For each violation, the id and label of the control that shows it.
    anchors: Vec<Option<(String, String)>>,
    /// Violations that the stored entity already has. Their controls get no browser validation, so
    /// that the user can still save other fields.
    stored_violations: Violations,
    /// The names of the types being shown, outermost first, and whether each is still empty.
    ancestors: Vec<(&'static str, bool)>,
    budget: EchoBudget,
    /// Whether we write the `<form>` element, and so can make it send files.
    can_upload: bool,
    has_buttons: bool,
    has_files: bool,
    has_emails: bool,
}

/// The help, errors and conflict note of a control.
struct Description {
    html: Markup,
    /// The ids of those parts, for `aria-describedby`.
    ids: Option<String>,
    is_invalid: bool,
}

impl<'a> Renderer<'a> {
    pub fn form(state: &'a FormState) -> Markup {
        Self::form_with(state, Markup::default())
    }

    /// The form, with `other_actions` beside its button.
    pub fn form_with(state: &'a FormState, other_actions: Markup) -> Markup {
        let mut this = Self::new(state, true);
        let fields = this.all_fields();
        html! {
            form class="ta-form" method="post" action=[&state.action]
                enctype=[this.has_files.then_some(MULTIPART)]
            {
                (fields)
                p class="ta-actions" { button class="ta-button" { (state.submit) } (other_actions) }
            }
        }
    }

    pub fn fields(state: &'a FormState) -> Markup {
        Self::new(state, false).all_fields()
    }

    fn new(state: &'a FormState, can_upload: bool) -> Self {
        let stored = state.base.as_ref().filter(|_| state.is_editing);
        Self {
            state,
            values: state.typed.as_ref().unwrap_or(&state.shown),
            anchors: vec![None; state.violations.len()],
            stored_violations: stored.and_then(|it| validate(it.view()).err()).unwrap_or_default(),
            ancestors: Vec::new(),
            budget: EchoBudget::new(
                state.shown.under("").map(|it| it.0.matches('[').count()).sum(),
            ),
            can_upload,
            has_buttons: false,
            has_files: false,
            has_emails: false,
        }
    }

    fn all_fields(&mut self) -> Markup {
        let state = self.state;
        // Render the controls first: that fills in `anchors`, which the summary links to.
        let controls = self.children(&Node::root(state.shape), "Value", true);
        let asked: Vec<_> = state.asked.iter().map(|digest| format!("{digest:x}")).collect();
        html! {
            @if !state.violations.is_empty() || state.headline().is_some() { (self.summary()) }
            @for (name, value) in &state.hidden { (hidden(name, value)) }
            @if let Some(key) = &state.key { (hidden(FormKey::NAME, &key.to_string())) }
            @if let Some((version, seen)) = state.version_and_digests() {
                (hidden("version", &version.to_string()))
                (hidden(SEEN, &seen))
            }
            @if self.has_emails { (hidden(ASKED, &asked.join(" "))) }
            // Enter presses a form's first button, which must not be one that adds a row.
            @if self.has_buttons { button hidden {} }
            (controls)
        }
    }

    fn summary(&self) -> Markup {
        let (violations, headline) = (&self.state.violations, self.state.headline());
        let short = |text: &str| shortened(text, MAX_MESSAGE_LENGTH);
        html! {
            div class="ta-summary" role="alert" tabindex="-1" autofocus {
                p { (short(headline.unwrap_or("Please correct the following."))) }
                @if !violations.is_empty() {
                    ul {
                        @for (violation, anchor) in violations.iter().zip(&self.anchors).take(MAX_SUMMARIZED) {
                            li {
                                @if let Some((id, label)) = anchor {
                                    a href={ "#" (id) } { (label) ": " (short(&violation.message)) }
                                } @else {
                                    @if !violation.path.is_empty() { (short(&violation.path)) ": " }
                                    (short(&violation.message))
                                }
                            }
                        }
                    }
                }
            }
        }
    }

    fn id(&self, node: &Node) -> String {
        format!("{}-{}", self.state.id, node.name())
    }

    /// Describes a node. It shows the violations under its path that no inner control has shown,
    /// and then `remark`.
    fn description(&mut self, node: &Node, label: &str, remark: Option<String>) -> Description {
        let (state, id) = (self.state, self.id(node));
        let own = || match node.field.filter(|_| !node.is_part) {
            Some((field, _)) => format!("{} {}", help(field.doc, label), hint(node)),
            None => String::new(),
        };
        let help =
            state.overrides.get(&node.path).and_then(|it| it.help.clone()).unwrap_or_else(own);
        let mut errors = Vec::new();
        for (violation, anchor) in state.violations.iter().zip(&mut self.anchors) {
            if anchor.is_none() && is_under(&violation.path, &node.path) {
                *anchor = Some((id.clone(), label.to_owned()));
                errors.push(violation.message.as_str());
            }
        }
        let is_invalid = !errors.is_empty();
        let mut errors = shortened(&errors.join(" "), MAX_MESSAGE_LENGTH);
        errors.extend(remark.map(|remark| format!(" {remark}")));
        let conflict = state.conflicts.contains(node.name()).then(|| {
            format!("Now stored: {}", self.stored_in_words(node).unwrap_or("nothing".into()))
        });
        let parts = [
            ("help", help.trim().to_owned()),
            ("error", errors.trim().to_owned()),
            ("clash", conflict.unwrap_or_default()),
        ];
        let parts = || parts.iter().filter(|(_, text)| !text.is_empty());
        let ids: Vec<_> = parts().map(|(kind, _)| format!("{id}--{kind}")).collect();
        let html = html! {
            @for ((kind, text), id) in parts().zip(&ids) {
                p class={ "ta-" (kind) } id=(id) { (text) }
            }
        };
        let ids = (!ids.is_empty()).then(|| ids.join(" "));
        Description { html, ids, is_invalid }
    }

    /// The stored value of a node, with the fields of its variant if it has one.
    fn stored_in_words(&self, node: &Node) -> Option<String> {
        let (state, shown) = (self.state, &self.state.shown);
        let parts: Vec<_> = match node.widget() {
            _ if shown.is_blank(&node.path) => return None,
            Widget::Variants(variants) => {
                let variant =
                    variants.iter().find(|it| shown.first(node.name()) == Some(it.wire_name))?;
                let (node, label) = (node.variant(variant), variant.label());
                let label = self.label(&node, label);
                let fields = self.stored_in_words(&node);
                vec![fields.map_or(label.clone(), |fields| format!("{label} ({fields})"))]
            }
            Widget::Group(fields) => (0..fields.len())
                .filter_map(|at| {
                    let node = node.field(fields, at);
                    let value = self.stored_in_words(&node).filter(|_| state.shows(&node))?;
                    Some(format!("{}: {value}", self.label(&node, fields[at].label())))
                })
                .collect(),
            _ => {
                let options = control::options(state, node).unwrap_or_default();
                let values = shown.under(&node.path).flat_map(|(_, values)| values);
                values.map(|value| control::label_of(state, node, &options, value)).collect()
            }
        };
        Some(parts.join(", "))
    }

    /// The text for a control, and what to tell the user about it. Text that is too long to send
    /// back gives way to what the form started with: a part of it might be saved by mistake.
    fn echo(&mut self, node: &Node) -> (&'a str, Option<String>) {
        let (state, values) = (self.state, self.values);
        let typed = values.first(node.name()).unwrap_or_default();
        let first = state.shown.first(node.name()).unwrap_or_default();
        let length = typed.chars().count();
        let excess = match node.fixed(Kind::MaxLength) {
            Some(View::Int(most)) => length.saturating_sub(most.try_into().unwrap_or(usize::MAX)),
            _ => 0,
        };
        let is_refused = state.violations.iter().any(|it| it.path == node.path);
        let is_text = matches!(node.shape.required(), Shape::Text);
        let advice = (is_text && is_refused && excess > 0 && length > SHORT_TEXT)
            .then(|| format!("It has {length}, so cut {excess}."));
        match node.shape.required() {
            Shape::Secret => ("", None),
            Shape::Bytes => {
                let remark = "A page cannot keep a file. Choose it again.";
                ("", control::has_upload(values, node.name()).then(|| remark.to_owned()))
            }
            _ if typed == first
                || self.budget.take(escaped_length(typed), is_text && excess == 0) =>
            {
                (typed, advice)
            }
            _ => {
                let remark = "What you entered here is too long to show again.";
                (first, Some(advice.map_or(remark.to_owned(), |it| format!("{it} {remark}"))))
            }
        }
    }

    /// Renders a control, or a fieldset of them. `is_always_posted` is false inside an optional
    /// group, a variant or a row, where the browser must not enforce `required`.
    fn node(&mut self, node: &Node, label: &str, is_always_posted: bool) -> Markup {
        let inner = match node.widget() {
            Widget::Nothing => return Markup::default(),
            Widget::Checkbox | Widget::Single => {
                return self.control(node, label, is_always_posted);
            }
            _ => self.children(node, label, is_always_posted && !node.is_nullable()),
        };
        if inner.0.is_empty() {
            return inner;
        }
        let description = self.description(node, label, None);
        html! {
            fieldset class={ "ta-group" @if description.is_invalid { " ta-invalid" } }
                id=(self.id(node)) aria-describedby=[description.ids]
            {
                legend { (caption(node, label)) }
                (description.html)
                (inner)
            }
        }
    }

    /// Renders a node's contents without a fieldset around them.
    fn children(&mut self, node: &Node, label: &str, is_always_posted: bool) -> Markup {
        let name = match node.shape.required() {
            Shape::Record(record) => Some(record.get().name),
            Shape::Enum(choices) => Some(choices.get().name),
            _ => None,
        };
        // Expand a recursive type only one level beyond what has been filled in.
        let same = self.ancestors.iter().rev().find(|ancestor| Some(ancestor.0) == name);
        if same.is_some_and(|(_, is_blank)| *is_blank) {
            return Markup::default();
        }
        let is_blank = !node.path.is_empty() && self.values.is_blank(&node.path);
        self.ancestors.extend(name.map(|name| (name, is_blank)));
        let html = match node.widget() {
            Widget::Group(fields) => self.group(node, fields, is_always_posted),
            Widget::Variants(variants) => self.variants(node, variants, is_always_posted),
            Widget::Checkboxes => self.checkboxes(node),
            Widget::Rows | Widget::Pairs => self.rows(node, label),
            _ => self.node(node, label, is_always_posted),
        };
        self.ancestors.truncate(self.ancestors.len() - usize::from(name.is_some()));
        html
    }

    fn label(&self, node: &Node, declared: String) -> String {
        self.state.overrides.get(&node.path).and_then(|it| it.label.clone()).unwrap_or(declared)
    }

    fn group(&mut self, node: &Node, fields: &'static [Field], is_always_posted: bool) -> Markup {
        let state = self.state;
        let nodes = (0..fields.len()).map(|at| (node.field(fields, at), fields[at].label()));
        let shown = nodes.filter(|(node, _)| state.shows(node));
        html! {
            @for (node, label) in shown {
                (self.node(&node, &self.label(&node, label), is_always_posted))
            }
        }
    }

    fn control(&mut self, node: &Node, label: &str, is_always_posted: bool) -> Markup {
        let (state, id) = (self.state, self.id(node));
        let (value, remark) = self.echo(node);
        let description = self.description(node, label, remark);
        let is_file = matches!(node.shape.required(), Shape::Bytes);
        self.has_files |= is_file;
        self.has_emails |= node.fixed(Kind::Email).is_some();
        let is_validated =
            self.stored_violations.iter().all(|violation| violation.path != node.path);
        let is_kept_secret = state.is_editing && matches!(node.shape.required(), Shape::Secret);
        let is_required = node.is_required() && is_validated && !is_kept_secret;
        let common = Attributes {
            id: &id,
            name: node.name(),
            described_by: description.ids.as_deref(),
            aria_invalid: description.is_invalid.then_some("true"),
            autocomplete: state.overrides.get(&node.path).and_then(|it| it.autocomplete.as_deref()),
            is_required: is_required && is_always_posted,
            aria_required: (is_required && !is_always_posted && !node.is_part).then_some("true"),
        };
        let label = html! { label for=(id) { (caption(node, label)) } };
        html! {
            div class={ "ta-field" @if description.is_invalid { " ta-invalid" } } {
                @if let Widget::Checkbox = node.widget() {
                    div class="ta-option" {
                        (control::checkbox(&common, !matches!(value, "" | "false")))
                        (label)
                    }
                    (description.html)
                } @else {
                    (label)
                    (description.html)
                    @if is_file {
                        (control::file(state, self.values, &common, self.can_upload))
                    } @else {
                        (control::single(state, node, value, &common, is_validated))
                    }
                }
            }
        }
    }

    fn variants(
        &mut self,
        node: &Node,
        variants: &'static [Variant],
        is_always_posted: bool,
    ) -> Markup {
        let fixed_variants = self.state.fixed_variants.get(&node.path);
        if let Some(variant) =
            variants.iter().find(|it| fixed_variants.is_some_and(|name| name == it.wire_name))
        {
            return self.children(&node.variant(variant), &variant.label(), is_always_posted);
        }
        let chosen = self.values.first(node.name()).unwrap_or_default();
        let offered = control::options(self.state, node).unwrap_or_default();
        let is_shown = |variant: &&Variant| {
            variant.wire_name == chosen || offered.iter().any(|it| it.0 == variant.wire_name)
        };
        let radio = |value: &str, label: &str, help: &str| {
            html! {
                label class="ta-option" {
                    input type="radio" name=(node.name()) value=(value)
                        checked[value == chosen] required[is_always_posted];
                    span { (label) @if !help.is_empty() { " " span class="ta-help" { (help) } } }
                }
            }
        };
        html! {
            @if !node.is_required() || node.is_part { (radio("", "None", "")) }
            @for variant in variants.iter().filter(is_shown) {
                @let node = node.variant(variant);
                @let label = self.label(&node, variant.label());
                @let fields = self.children(&node, &label, false);
                div class="ta-variant" {
                    (radio(variant.wire_name, &label, &help(variant.doc, &label)))
                    @if !fields.0.is_empty() { div class="ta-variant-fields" { (fields) } }
                }
            }
        }
    }

    fn checkboxes(&mut self, node: &Node) -> Markup {
        let (choices, id) = (Choices::new(self.state, node, self.values), self.id(node));
        self.has_buttons |= choices.has_search();
        choices.render(&id, &mut self.budget)
    }

    /// The filled rows and one empty row, with a button that posts the form to get another.
    fn rows(&mut self, node: &Node, label: &str) -> Markup {
        let filled = self.values.rows(&node.path);
        let spare = filled.last().map_or(0, |last| last.saturating_add(1));
        let left_out = filled.len() - self.budget.take_rows(filled.len());
        let kept = filled.len() - left_out;
        let positions: Vec<_> = filled.into_iter().take(kept).chain([spare]).collect();
        let rows = positions.iter().zip(1_usize..).map_while(|(&at, number)| {
            self.row(node, at, &format!("{label} {number}"), at != spare)
        });
        let rows: Vec<_> = rows.collect();
        let can_grow = rows.len() == positions.len();
        self.has_buttons |= can_grow;
        html! {
            @for row in rows { (row) }
            @if left_out > 0 {
                p class="ta-error" { "There are too many rows to show again. The last " (left_out) " are left out." }
            }
            @if can_grow {
                button class="ta-button ta-quiet" name=(MORE) value=(node.name()) formnovalidate {
                    "Add another"
                }
            }
        }
    }

    /// `None` if the row has no controls, as where a recursive type ends.
    fn row(&mut self, list: &Node, at: usize, label: &str, is_removable: bool) -> Option<Markup> {
        let row = list.row(at);
        let controls = match (list.widget(), list.pair(at)) {
            (Widget::Pairs, (key, value)) => html! {
                (self.node(&key, &format!("{label}: name"), false))
                (self.node(&value, &format!("{label}: value"), false))
            },
            _ => self.node(&row, label, false),
        };
        if controls.0.is_empty() {
            return None;
        }
        Some(html! {
            div class="ta-row" {
                (controls)
                @if is_removable {
                    label class="ta-option" {
                        input type="checkbox" name=(REMOVE) value=(row.path);
                        span { "Remove " (label) }
                    }
                }
            }
        })
    }
}

/// The content of a label or a legend.
fn caption(node: &Node, label: &str) -> Markup {
    html! {
        (label)
        @if node.is_nullable() && !node.is_required() {
            " " span class="ta-optional" { "(optional)" }
        }
    }
}
