//! The structure of a form: labels, groups, rows and errors.

use tower_aspects::model::reflect::{Field, Shape, Variant};
use tower_aspects::model::{Violations, validate};

use super::control;
use super::entries::{Entries, REMOVE};
use super::hint::{help, hint};
use super::html::{Text, attribute, hidden, link, when};
use super::sheet::{MORE, SEEN, Sheet};
use super::site::{Layout, Site, is_under};

/// With more boxes than this, the unticked ones are folded away, and so are out of the tab order.
const MOST_OPEN_TICKS: usize = 12;

pub(super) struct Renderer<'a> {
    sheet: &'a Sheet,
    entries: &'a Entries,
    /// For each violation, the id and label of the control that shows it.
    anchors: Vec<Option<(String, String)>>,
    /// What is wrong with the stored entity. A browser must not refuse to save around it.
    excused: Violations,
    /// The names of the types being shown, outermost first, and whether each is still empty.
    open: Vec<(&'static str, bool)>,
    has_buttons: bool,
}

/// The parts around a control.
struct Notes {
    html: String,
    aria: String,
    is_invalid: bool,
}

impl<'a> Renderer<'a> {
    pub fn form(sheet: &'a Sheet) -> String {
        let action = sheet.action.as_ref().map(|url| attribute("action", url)).unwrap_or_default();
        format!(
            r#"<form class="ta-form" method="post"{action}>{}<p class="ta-actions"><button class="ta-button">{}</button></p></form>"#,
            Self::fields(sheet),
            Text(&sheet.submit)
        )
    }

    pub fn fields(sheet: &'a Sheet) -> String {
        let stored = sheet.base.as_ref().filter(|_| sheet.is_editing);
        let mut this = Self {
            sheet,
            entries: sheet.typed.as_ref().unwrap_or(&sheet.shown),
            anchors: vec![None; sheet.violations.len()],
            excused: stored.and_then(|it| validate(it.view()).err()).unwrap_or_default(),
            open: Vec::new(),
            has_buttons: false,
        };
        let root = Site::root(sheet.shape);
        let controls = this.bare(&root, "Value", true);
        let mut html = this.summary();
        html.extend(sheet.hidden.iter().map(|(name, value)| hidden(name, value)));
        if let Some((version, seen)) = sheet.edition() {
            html += &(hidden("version", &version.to_string()) + &hidden(SEEN, &seen));
        }
        // Enter presses a form's first button, which must not be one that adds a row.
        html + when(this.has_buttons, "<button hidden></button>") + &controls
    }

    fn summary(&self) -> String {
        let sheet = self.sheet;
        if sheet.violations.is_empty() && sheet.alert.is_none() {
            return String::new();
        }
        let items =
            sheet.violations.iter().zip(&self.anchors).map(|(violation, anchor)| match anchor {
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
            Text(sheet.alert.as_deref().unwrap_or("Please correct the following.")),
            when(!items.is_empty(), &format!("<ul>{items}</ul>")),
        )
    }

    fn id(&self, site: &Site) -> String {
        format!("{}-{}", self.sheet.id, site.name())
    }

    /// The help, the errors that no inner control has taken, and the value that clashes.
    fn notes(&mut self, site: &Site, label: &str) -> Notes {
        let (sheet, id) = (self.sheet, self.id(site));
        let own = || match site.field.filter(|_| !site.is_part) {
            Some((field, _)) => format!("{} {}", help(field.doc, label), hint(site)),
            None => String::new(),
        };
        let help = sheet.wording.get(&site.path).and_then(|it| it.help.clone()).unwrap_or_else(own);
        let mut errors = Vec::new();
        for (violation, anchor) in sheet.violations.iter().zip(&mut self.anchors) {
            if anchor.is_none() && is_under(&violation.path, &site.path) {
                *anchor = Some((id.clone(), label.to_owned()));
                errors.push(violation.message.as_str());
            }
        }
        let clash = sheet.clashes.contains(site.name()).then(|| {
            let options = control::options(sheet, site).unwrap_or_default();
            let stored = sheet.shown.all(site.name()).iter();
            let stored: Vec<_> =
                stored.map(|it| control::label_of(sheet, site, &options, it)).collect();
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
        Notes { html, aria, is_invalid: !errors.is_empty() }
    }

    /// `is_certain` says that the place is part of every valid post, so a browser may insist on it.
    fn place(&mut self, site: &Site, label: &str, is_certain: bool) -> String {
        let inner = match site.layout() {
            Layout::Nothing => return String::new(),
            Layout::Checkbox | Layout::Single => return self.control(site, label, is_certain),
            _ => self.bare(site, label, is_certain && !site.is_nullable()),
        };
        if inner.is_empty() {
            return inner;
        }
        let Notes { html, aria, is_invalid } = self.notes(site, label);
        let is_optional = site.is_nullable() && !site.is_required();
        format!(
            r#"<fieldset class="ta-group{}"{}{aria}><legend>{}{}</legend>{html}{inner}</fieldset>"#,
            when(is_invalid, " ta-invalid"),
            attribute("id", self.id(site)),
            Text(label),
            when(is_optional, r#" <span class="ta-optional">(optional)</span>"#),
        )
    }

    /// A place with parts, without a fieldset around it.
    fn bare(&mut self, site: &Site, label: &str, is_certain: bool) -> String {
        let name = match site.shape.required() {
            Shape::Record(record) => Some(record.get().name),
            Shape::Enum(choices) => Some(choices.get().name),
            _ => None,
        };
        // A type that contains itself is opened one step beyond what has been filled in.
        let same = self.open.iter().rev().find(|open| Some(open.0) == name);
        if same.is_some_and(|(_, is_blank)| *is_blank) {
            return String::new();
        }
        let is_blank = !site.path.is_empty() && self.entries.is_blank(&site.path);
        self.open.extend(name.map(|name| (name, is_blank)));
        let html = match site.layout() {
            Layout::Group(fields) => self.group(site, fields, is_certain),
            Layout::Variants(variants) => self.variants(site, variants, is_certain),
            Layout::Ticks => self.ticks(site),
            Layout::Rows | Layout::Pairs => self.rows(site, label),
            _ => self.place(site, label, is_certain),
        };
        self.open.truncate(self.open.len() - usize::from(name.is_some()));
        html
    }

    fn label(&self, site: &Site, declared: String) -> String {
        self.sheet.wording.get(&site.path).and_then(|it| it.label.clone()).unwrap_or(declared)
    }

    fn group(&mut self, site: &Site, fields: &'static [Field], is_certain: bool) -> String {
        let sheet = self.sheet;
        let sites = (0..fields.len()).map(|at| (site.field(fields, at), fields[at].label()));
        let shown = sites.filter(|(site, _)| sheet.shows(site));
        shown
            .map(|(site, label)| self.place(&site, &self.label(&site, label), is_certain))
            .collect()
    }

    fn control(&mut self, site: &Site, label: &str, is_certain: bool) -> String {
        let (sheet, id) = (self.sheet, self.id(site));
        let Notes { html: notes, aria, is_invalid } = self.notes(site, label);
        let value = self.entries.first(site.name()).unwrap_or_default();
        let is_checked = self.excused.iter().all(|violation| violation.path != site.path);
        let is_kept_secret = sheet.is_editing && matches!(site.shape.required(), Shape::Secret);
        let autocomplete = sheet.wording.get(&site.path).and_then(|it| it.autocomplete.as_ref());
        let mut common = attribute("id", &id) + &attribute("name", site.name()) + &aria;
        common += when(is_invalid, r#" aria-invalid="true""#);
        common.extend(autocomplete.map(|token| attribute("autocomplete", token)));
        let optional = when(
            site.is_nullable() && !site.is_required(),
            r#" <span class="ta-optional">(optional)</span>"#,
        );
        let label = format!("<label{}>{}{optional}</label>", attribute("for", &id), Text(label));
        let inner = if let Layout::Checkbox = site.layout() {
            let checked = when(!matches!(value, "" | "false"), " checked");
            format!(
                r#"<div class="ta-option"><input type="checkbox"{common} value="true"{checked}>{label}</div>{notes}"#
            )
        } else {
            if site.is_required() && is_checked && !is_kept_secret {
                common += if is_certain {
                    " required"
                } else {
                    when(!site.is_part, r#" aria-required="true""#)
                };
            }
            label + &notes + &control::single(sheet, site, value, &common, is_checked)
        };
        format!(r#"<div class="ta-field{}">{inner}</div>"#, when(is_invalid, " ta-invalid"))
    }

    fn variants(&mut self, site: &Site, variants: &'static [Variant], is_certain: bool) -> String {
        let pinned = self.sheet.pinned.get(&site.path);
        if let Some(variant) =
            variants.iter().find(|it| pinned.is_some_and(|name| name == it.wire_name))
        {
            return self.bare(&site.variant(variant), &variant.label(), is_certain);
        }
        let chosen = self.entries.first(site.name()).unwrap_or_default();
        let offered = control::options(self.sheet, site).unwrap_or_default();
        let radio = |value: &str, label: &str, doc: &str| {
            format!(
                r#"<label class="ta-option"><input type="radio"{}{}{}{}><span>{}{}</span></label>"#,
                attribute("name", site.name()),
                attribute("value", value),
                when(value == chosen, " checked"),
                when(is_certain, " required"),
                Text(label),
                when(!doc.is_empty(), &format!(r#" <span class="ta-help">{}</span>"#, Text(doc))),
            )
        };
        let mut html = when(!site.is_required() || site.is_part, &radio("", "None", "")).to_owned();
        for variant in variants {
            if variant.wire_name != chosen && offered.iter().all(|it| it.0 != variant.wire_name) {
                continue;
            }
            let site = site.variant(variant);
            let label = self.label(&site, variant.label());
            let fields = self.bare(&site, &label, false);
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
    fn ticks(&mut self, site: &Site) -> String {
        let (ticked, options) = (self.entries.all(site.name()), control::options(self.sheet, site));
        let name = attribute("name", site.name());
        let tick = |value: &str, label: &str, checked| {
            let value = attribute("value", value);
            format!(
                r#"<label class="ta-option"><input type="checkbox"{name}{value}{checked}><span>{}</span></label>"#,
                Text(label)
            )
        };
        let listed = options.as_deref().unwrap_or_default();
        let labelled = |value: &String| control::label_of(self.sheet, site, listed, value);
        let html: String =
            ticked.iter().map(|value| tick(value, &labelled(value), " checked")).collect();
        let others: Vec<_> = listed.iter().filter(|option| !ticked.contains(&option.0)).collect();
        let boxes: String = others.iter().map(|(value, label)| tick(value, label, "")).collect();
        html + &match (options.is_some(), others.len()) {
            (false, _) => format!(
                r#"<label class="ta-field">Add by number <input type="number"{name}></label>"#
            ),
            (_, 0) if ticked.is_empty() => {
                r#"<p class="ta-help">There is nothing to choose from yet.</p>"#.to_owned()
            }
            (_, ..=MOST_OPEN_TICKS) => boxes,
            (_, count) => format!(
                r#"<details class="ta-more"><summary>Choose from {count} more</summary><div class="ta-ticks">{boxes}</div></details>"#
            ),
        }
    }

    /// The filled rows and one empty row, with a button that posts the form to get another.
    fn rows(&mut self, site: &Site, label: &str) -> String {
        let filled = self.entries.rows(&site.path);
        let spare = filled.last().map_or(0, |last| last.saturating_add(1));
        let mut html = String::new();
        for (count, at) in filled.into_iter().chain([spare]).enumerate() {
            let (row, label) = (site.row(at), format!("{label} {}", count + 1));
            let controls = match (site.layout(), site.pair(at)) {
                (Layout::Pairs, (key, value)) => {
                    self.place(&key, &format!("{label}: name"), false)
                        + &self.place(&value, &format!("{label}: value"), false)
                }
                _ => self.place(&row, &label, false),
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
        let list = attribute("value", site.name());
        html + &format!(
            r#"<button class="ta-button ta-quiet" name="{MORE}"{list} formnovalidate>Add another</button>"#
        )
    }
}
