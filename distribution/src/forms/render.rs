//! The structure of a form: labels, groups, rows and errors.

use maud::{Markup, html};
use tower_aspects::model::reflect::{Field, Shape, Variant};
use tower_aspects::model::{Violations, validate};

use super::control::{self, Attributes};
use super::help::{help, hint};
use super::html::hidden;
use super::node::{Node, Widget, is_under};
use super::state::{FormState, MORE, SEEN};
use super::values::{FormValues, REMOVE};

/// More unticked boxes than this go in a closed `<details>`, which keeps them out of the tab order.
const MAX_UNFOLDED_CHECKBOXES: usize = 12;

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
    has_buttons: bool,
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
        html! {
            form class="ta-form" method="post" action=[&state.action] {
                (Self::fields(state))
                p class="ta-actions" { button class="ta-button" { (state.submit) } }
            }
        }
    }

    pub fn fields(state: &'a FormState) -> Markup {
        let stored = state.base.as_ref().filter(|_| state.is_editing);
        let mut this = Self {
            state,
            values: state.typed.as_ref().unwrap_or(&state.shown),
            anchors: vec![None; state.violations.len()],
            stored_violations: stored.and_then(|it| validate(it.view()).err()).unwrap_or_default(),
            ancestors: Vec::new(),
            has_buttons: false,
        };
        // Render the controls first: that fills in `anchors`, which the summary links to.
        let controls = this.children(&Node::root(state.shape), "Value", true);
        html! {
            @if !state.violations.is_empty() || state.alert.is_some() { (this.summary()) }
            @for (name, value) in &state.hidden { (hidden(name, value)) }
            @if let Some((version, seen)) = state.version_and_digests() {
                (hidden("version", &version.to_string()))
                (hidden(SEEN, &seen))
            }
            // Enter presses a form's first button, which must not be one that adds a row.
            @if this.has_buttons { button hidden {} }
            (controls)
        }
    }

    fn summary(&self) -> Markup {
        let FormState { violations, alert, .. } = self.state;
        html! {
            div class="ta-summary" role="alert" tabindex="-1" autofocus {
                p { (alert.as_deref().unwrap_or("Please correct the following.")) }
                @if !violations.is_empty() {
                    ul {
                        @for (violation, anchor) in violations.iter().zip(&self.anchors) {
                            li {
                                @if let Some((id, label)) = anchor {
                                    a href={ "#" (id) } { (label) ": " (violation.message) }
                                } @else {
                                    @if !violation.path.is_empty() { (violation.path) ": " }
                                    (violation.message)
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

    /// Describes a node. It shows the violations under its path that no inner control has shown.
    fn description(&mut self, node: &Node, label: &str) -> Description {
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
        let conflict = state.conflicts.contains(node.name()).then(|| {
            let options = control::options(state, node).unwrap_or_default();
            let stored = state.shown.all(node.name()).iter();
            let stored: Vec<_> =
                stored.map(|it| control::label_of(state, node, &options, it)).collect();
            format!(
                "Now stored: {}",
                if stored.is_empty() { "nothing".into() } else { stored.join(", ") }
            )
        });
        let parts = [
            ("help", help.trim().to_owned()),
            ("error", errors.join(" ")),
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
        Description { html, ids, is_invalid: !errors.is_empty() }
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
        let description = self.description(node, label);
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
        let description = self.description(node, label);
        let value = self.values.first(node.name()).unwrap_or_default();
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
                    (control::single(state, node, value, &common, is_validated))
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

    /// Ticked boxes come first, in the list's order, because browsers post them in page order.
    fn checkboxes(&mut self, node: &Node) -> Markup {
        let (ticked, options) = (self.values.all(node.name()), control::options(self.state, node));
        let checkbox = |value: &str, label: &str, is_ticked: bool| {
            html! {
                label class="ta-option" {
                    input type="checkbox" name=(node.name()) value=(value) checked[is_ticked];
                    span { (label) }
                }
            }
        };
        let listed = options.as_deref().unwrap_or_default();
        let others: Vec<_> = listed.iter().filter(|option| !ticked.contains(&option.0)).collect();
        let unticked = html! { @for (value, label) in &others { (checkbox(value, label, false)) } };
        html! {
            @for value in ticked {
                (checkbox(value, &control::label_of(self.state, node, listed, value), true))
            }
            @if options.is_none() {
                label class="ta-field" { "Add by number " input type="number" name=(node.name()); }
            } @else if others.is_empty() && ticked.is_empty() {
                p class="ta-help" { "There is nothing to choose from yet." }
            } @else if others.len() <= MAX_UNFOLDED_CHECKBOXES {
                (unticked)
            } @else {
                details class="ta-more" {
                    summary { "Choose from " (others.len()) " more" }
                    div class="ta-ticks" { (unticked) }
                }
            }
        }
    }

    /// The filled rows and one empty row, with a button that posts the form to get another.
    fn rows(&mut self, node: &Node, label: &str) -> Markup {
        let filled = self.values.rows(&node.path);
        let spare = filled.last().map_or(0, |last| last.saturating_add(1));
        let positions: Vec<_> = filled.into_iter().chain([spare]).collect();
        let rows = positions.iter().zip(1_usize..).map_while(|(&at, number)| {
            self.row(node, at, &format!("{label} {number}"), at != spare)
        });
        let rows: Vec<_> = rows.collect();
        let can_grow = rows.len() == positions.len();
        self.has_buttons |= can_grow;
        html! {
            @for row in rows { (row) }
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
