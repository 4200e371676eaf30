//! The structure of a form: labels, groups, rows and errors.

use tower_aspects::model::reflect::{Field, Shape, Variant};
use tower_aspects::model::{Violations, validate};

use super::control;
use super::help::{help, hint};
use super::html::{Text, attribute, hidden, link, when};
use super::node::{Node, Widget, is_under};
use super::state::{FormState, MORE, SEEN};
use super::values::{FormValues, REMOVE};

/// With more boxes than this, the unticked ones are folded away, and so are out of the tab order.
const MAX_UNFOLDED_CHECKBOXES: usize = 12;

pub(super) struct Renderer<'a> {
    state: &'a FormState,
    values: &'a FormValues,
    /// For each violation, the id and label of the control that shows it.
    anchors: Vec<Option<(String, String)>>,
    /// What is wrong with the stored entity. A browser must not refuse to save around it.
    stored_violations: Violations,
    /// The names of the types being shown, outermost first, and whether each is still empty.
    ancestors: Vec<(&'static str, bool)>,
    has_buttons: bool,
}

/// The parts around a control.
struct Description {
    html: String,
    aria: String,
    is_invalid: bool,
}

impl<'a> Renderer<'a> {
    pub fn form(state: &'a FormState) -> String {
        let action = state.action.as_ref().map(|url| attribute("action", url)).unwrap_or_default();
        format!(
            r#"<form class="ta-form" method="post"{action}>{}<p class="ta-actions"><button class="ta-button">{}</button></p></form>"#,
            Self::fields(state),
            Text(&state.submit)
        )
    }

    pub fn fields(state: &'a FormState) -> String {
        let stored = state.base.as_ref().filter(|_| state.is_editing);
        let mut this = Self {
            state,
            values: state.typed.as_ref().unwrap_or(&state.shown),
            anchors: vec![None; state.violations.len()],
            stored_violations: stored.and_then(|it| validate(it.view()).err()).unwrap_or_default(),
            ancestors: Vec::new(),
            has_buttons: false,
        };
        let root = Node::root(state.shape);
        let controls = this.children(&root, "Value", true);
        let mut html = this.summary();
        html.extend(state.hidden.iter().map(|(name, value)| hidden(name, value)));
        if let Some((version, seen)) = state.version_and_digests() {
            html += &(hidden("version", &version.to_string()) + &hidden(SEEN, &seen));
        }
        // Enter presses a form's first button, which must not be one that adds a row.
        html + when(this.has_buttons, "<button hidden></button>") + &controls
    }

    fn summary(&self) -> String {
        let state = self.state;
        if state.violations.is_empty() && state.alert.is_none() {
            return String::new();
        }
        let items =
            state.violations.iter().zip(&self.anchors).map(|(violation, anchor)| match anchor {
                Some((id, label)) => {
                    format!(
                        "<li>{}</li>",
                        link(&format!("#{id}"), &format!("{label}: {}", violation.message))
                    )
                }
                None if violation.path.is_empty() => {
                    format!("<li>{}</li>", Text(&violation.message))
                }
                None => format!("<li>{}: {}</li>", Text(&violation.path), Text(&violation.message)),
            });
        let items: String = items.collect();
        format!(
            r#"<div class="ta-summary" role="alert" tabindex="-1" autofocus><p>{}</p>{}</div>"#,
            Text(state.alert.as_deref().unwrap_or("Please correct the following.")),
            when(!items.is_empty(), &format!("<ul>{items}</ul>")),
        )
    }

    fn id(&self, node: &Node) -> String {
        format!("{}-{}", self.state.id, node.name())
    }

    /// The help, the errors that no inner control has taken, and the value that clashes.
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
        let clash = state.conflicts.contains(node.name()).then(|| {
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
            ("clash", clash.unwrap_or_default()),
        ];
        let (mut html, mut ids) = (String::new(), Vec::new());
        for (kind, text) in parts.iter().filter(|part| !part.1.is_empty()) {
            html +=
                &format!(r#"<p class="ta-{kind}" id="{}--{kind}">{}</p>"#, Text(&id), Text(text));
            ids.push(format!("{id}--{kind}"));
        }
        let aria = when(!ids.is_empty(), &attribute("aria-describedby", ids.join(" "))).to_owned();
        Description { html, aria, is_invalid: !errors.is_empty() }
    }

    /// `is_always_posted` says that the place is part of every valid post, so a browser may insist on it.
    fn node(&mut self, node: &Node, label: &str, is_always_posted: bool) -> String {
        let inner = match node.widget() {
            Widget::Nothing => return String::new(),
            Widget::Checkbox | Widget::Single => {
                return self.control(node, label, is_always_posted);
            }
            _ => self.children(node, label, is_always_posted && !node.is_nullable()),
        };
        if inner.is_empty() {
            return inner;
        }
        let Description { html, aria, is_invalid } = self.description(node, label);
        let is_optional = node.is_nullable() && !node.is_required();
        format!(
            r#"<fieldset class="ta-group{}"{}{aria}><legend>{}{}</legend>{html}{inner}</fieldset>"#,
            when(is_invalid, " ta-invalid"),
            attribute("id", self.id(node)),
            Text(label),
            when(is_optional, r#" <span class="ta-optional">(optional)</span>"#),
        )
    }

    /// A place with parts, without a fieldset around it.
    fn children(&mut self, node: &Node, label: &str, is_always_posted: bool) -> String {
        let name = match node.shape.required() {
            Shape::Record(record) => Some(record.get().name),
            Shape::Enum(choices) => Some(choices.get().name),
            _ => None,
        };
        // A type that contains itself is opened one step beyond what has been filled in.
        let same = self.ancestors.iter().rev().find(|ancestor| Some(ancestor.0) == name);
        if same.is_some_and(|(_, is_blank)| *is_blank) {
            return String::new();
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

    fn group(&mut self, node: &Node, fields: &'static [Field], is_always_posted: bool) -> String {
        let state = self.state;
        let nodes = (0..fields.len()).map(|at| (node.field(fields, at), fields[at].label()));
        let shown = nodes.filter(|(node, _)| state.shows(node));
        shown
            .map(|(node, label)| self.node(&node, &self.label(&node, label), is_always_posted))
            .collect()
    }

    fn control(&mut self, node: &Node, label: &str, is_always_posted: bool) -> String {
        let (state, id) = (self.state, self.id(node));
        let Description { html: notes, aria, is_invalid } = self.description(node, label);
        let value = self.values.first(node.name()).unwrap_or_default();
        let is_validated =
            self.stored_violations.iter().all(|violation| violation.path != node.path);
        let is_kept_secret = state.is_editing && matches!(node.shape.required(), Shape::Secret);
        let autocomplete = state.overrides.get(&node.path).and_then(|it| it.autocomplete.as_ref());
        let mut common = attribute("id", &id) + &attribute("name", node.name()) + &aria;
        common += when(is_invalid, r#" aria-invalid="true""#);
        common.extend(autocomplete.map(|token| attribute("autocomplete", token)));
        let optional = when(
            node.is_nullable() && !node.is_required(),
            r#" <span class="ta-optional">(optional)</span>"#,
        );
        let label = format!("<label{}>{}{optional}</label>", attribute("for", &id), Text(label));
        let inner = if let Widget::Checkbox = node.widget() {
            let checked = when(!matches!(value, "" | "false"), " checked");
            format!(
                r#"<div class="ta-option"><input type="checkbox"{common} value="true"{checked}>{label}</div>{notes}"#
            )
        } else {
            if node.is_required() && is_validated && !is_kept_secret {
                common += if is_always_posted {
                    " required"
                } else {
                    when(!node.is_part, r#" aria-required="true""#)
                };
            }
            label + &notes + &control::single(state, node, value, &common, is_validated)
        };
        format!(r#"<div class="ta-field{}">{inner}</div>"#, when(is_invalid, " ta-invalid"))
    }

    fn variants(
        &mut self,
        node: &Node,
        variants: &'static [Variant],
        is_always_posted: bool,
    ) -> String {
        let fixed_variants = self.state.fixed_variants.get(&node.path);
        if let Some(variant) =
            variants.iter().find(|it| fixed_variants.is_some_and(|name| name == it.wire_name))
        {
            return self.children(&node.variant(variant), &variant.label(), is_always_posted);
        }
        let chosen = self.values.first(node.name()).unwrap_or_default();
        let offered = control::options(self.state, node).unwrap_or_default();
        let radio = |value: &str, label: &str, doc: &str| {
            format!(
                r#"<label class="ta-option"><input type="radio"{}{}{}{}><span>{}{}</span></label>"#,
                attribute("name", node.name()),
                attribute("value", value),
                when(value == chosen, " checked"),
                when(is_always_posted, " required"),
                Text(label),
                when(!doc.is_empty(), &format!(r#" <span class="ta-help">{}</span>"#, Text(doc))),
            )
        };
        let mut html = when(!node.is_required() || node.is_part, &radio("", "None", "")).to_owned();
        for variant in variants {
            if variant.wire_name != chosen && offered.iter().all(|it| it.0 != variant.wire_name) {
                continue;
            }
            let node = node.variant(variant);
            let label = self.label(&node, variant.label());
            let fields = self.children(&node, &label, false);
            html += &format!(
                r#"<div class="ta-variant">{}{}</div>"#,
                radio(variant.wire_name, &label, &help(variant.doc, &label)),
                when(
                    !fields.is_empty(),
                    &format!(r#"<div class="ta-variant-fields">{fields}</div>"#)
                ),
            );
        }
        html
    }

    /// The ticked boxes come first and in their order, which is the order that they are posted in.
    fn checkboxes(&mut self, node: &Node) -> String {
        let (ticked, options) = (self.values.all(node.name()), control::options(self.state, node));
        let name = attribute("name", node.name());
        let checkbox = |value: &str, label: &str, checked| {
            let value = attribute("value", value);
            format!(
                r#"<label class="ta-option"><input type="checkbox"{name}{value}{checked}><span>{}</span></label>"#,
                Text(label)
            )
        };
        let listed = options.as_deref().unwrap_or_default();
        let labelled = |value: &String| control::label_of(self.state, node, listed, value);
        let html: String =
            ticked.iter().map(|value| checkbox(value, &labelled(value), " checked")).collect();
        let others: Vec<_> = listed.iter().filter(|option| !ticked.contains(&option.0)).collect();
        let boxes: String =
            others.iter().map(|(value, label)| checkbox(value, label, "")).collect();
        html + &match (options.is_some(), others.len()) {
            (false, _) => format!(
                r#"<label class="ta-field">Add by number <input type="number"{name}></label>"#
            ),
            (_, 0) if ticked.is_empty() => {
                r#"<p class="ta-help">There is nothing to choose from yet.</p>"#.to_owned()
            }
            (_, ..=MAX_UNFOLDED_CHECKBOXES) => boxes,
            (_, count) => format!(
                r#"<details class="ta-more"><summary>Choose from {count} more</summary><div class="ta-ticks">{boxes}</div></details>"#
            ),
        }
    }

    /// The filled rows and one empty row, with a button that posts the form to get another.
    fn rows(&mut self, node: &Node, label: &str) -> String {
        let filled = self.values.rows(&node.path);
        let spare = filled.last().map_or(0, |last| last.saturating_add(1));
        let mut html = String::new();
        for (count, at) in filled.into_iter().chain([spare]).enumerate() {
            let (row, label) = (node.row(at), format!("{label} {}", count + 1));
            let controls = match (node.widget(), node.pair(at)) {
                (Widget::Pairs, (key, value)) => {
                    self.node(&key, &format!("{label}: name"), false)
                        + &self.node(&value, &format!("{label}: value"), false)
                }
                _ => self.node(&row, &label, false),
            };
            if controls.is_empty() {
                return html;
            }
            let remove = format!(
                r#"<label class="ta-option"><input type="checkbox" name="{REMOVE}"{}><span>Remove {}</span></label>"#,
                attribute("value", &row.path),
                Text(&label),
            );
            html +=
                &format!(r#"<div class="ta-row">{controls}{}</div>"#, when(at != spare, &remove));
        }
        self.has_buttons = true;
        let list = attribute("value", node.name());
        html + &format!(
            r#"<button class="ta-button ta-quiet" name="{MORE}"{list} formnovalidate>Add another</button>"#
        )
    }
}
