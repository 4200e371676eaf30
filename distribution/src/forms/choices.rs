//! The checkboxes of a list, with a search where there are too many to show.

use std::collections::HashSet;

use maud::{Markup, html};

use super::control;
use super::echo::{EchoBudget, escaped_length};
use super::html::hidden;
use super::names::{ADD, FIND, FOUND, MORE};
use super::node::Node;
use super::state::FormState;
use super::values::FormValues;

/// More unticked boxes than this go in a closed `<details>`, which keeps them out of the tab order.
const MAX_UNFOLDED: usize = 12;
/// More unticked boxes than this are not listed, but searched.
const MAX_LISTED: usize = 40;
const MAX_MATCHES: usize = 20;
const MAX_SEARCH_LENGTH: usize = 300;
const MARKUP_PER_CHECKBOX: usize = 100;

pub(super) struct Choices<'a> {
    state: &'a FormState,
    node: &'a Node,
    values: &'a FormValues,
    options: Option<Vec<(String, String)>>,
}

impl<'a> Choices<'a> {
    pub fn new(state: &'a FormState, node: &'a Node, values: &'a FormValues) -> Self {
        Self { state, node, values, options: control::options(state, node) }
    }

    fn listed(&self) -> &[(String, String)] {
        self.options.as_deref().unwrap_or_default()
    }

    /// What a new option is called, if the user can add one.
    fn addable(&self) -> Option<&str> {
        self.state.overrides.get(&self.node.path)?.addable.as_deref()
    }

    /// Whether there is a search box, and so a button.
    pub fn has_search(&self) -> bool {
        self.options.is_some() && (self.listed().len() > MAX_LISTED || self.addable().is_some())
    }

    fn checkbox(&self, value: &str, label: &str, is_ticked: bool) -> Markup {
        html! {
            label class="ta-option" {
                input type="checkbox" name=(self.node.name()) value=(value) checked[is_ticked];
                span { (label) }
            }
        }
    }

    /// Ticked boxes come first, in the list's order, because browsers post them in page order.
    pub fn render(&self, id: &str, budget: &mut EchoBudget) -> Markup {
        let (name, listed) = (self.node.name(), self.listed());
        let known = listed.iter().map(|option| &option.0).chain(self.state.shown.all(name));
        let mut unspent: HashSet<_> = known.collect();
        let all_ticked = self.values.all(name);
        let ticked = all_ticked.iter().filter(|value| {
            unspent.remove(value)
                || budget.take(2 * escaped_length(value) + MARKUP_PER_CHECKBOX, false)
        });
        let ticked: Vec<_> = ticked.collect();
        let others: Vec<_> = listed.iter().filter(|option| !ticked.contains(&&option.0)).collect();
        let search = self.search_text();
        let unticked =
            || html! { @for (value, label) in &others { (self.checkbox(value, label, false)) } };
        html! {
            @for value in &ticked {
                (self.checkbox(value, &control::label_of(self.state, self.node, listed, value), true))
            }
            @if ticked.len() < all_ticked.len() {
                p class="ta-error" { "More was chosen than can be shown again. Check this list." }
            }
            @if self.options.is_none() {
                label class="ta-field" { "Add by number " input type="number" name=(name); }
            } @else if listed.is_empty() && ticked.is_empty() {
                p class="ta-help" { "There is nothing to choose from yet." }
            } @else if search.is_none() && listed.len() <= MAX_LISTED {
                @if others.len() <= MAX_UNFOLDED {
                    (unticked())
                } @else {
                    details class="ta-more" {
                        summary { "Choose from " (others.len()) " more" }
                        div class="ta-ticks" { (unticked()) }
                    }
                }
            }
            @if self.has_search() { (self.search_box(id)) }
            @if let Some(search) = search { (self.matches(&search, &others)) }
        }
    }

    fn typed(&self, prefix: &str) -> Option<&str> {
        let text = self.values.first(&format!("{prefix}{}", self.node.name()))?.trim();
        Some(text).filter(|text| !text.is_empty())
    }

    /// The new search, or else the one that the form showed, unless this post ends the search.
    fn search_text(&self) -> Option<String> {
        let is_cleared = self.values.first(MORE) == Some(self.node.name());
        let text = self.typed(FIND).or(self.typed(FOUND).filter(|_| !is_cleared));
        Some(text.filter(|_| self.has_search())?.chars().take(MAX_SEARCH_LENGTH).collect())
    }

    /// The box is always empty, so that text in it means a new search.
    fn search_box(&self, id: &str) -> Markup {
        let name = self.node.name();
        let pressed = [MORE, ADD].map(|button| self.values.first(button));
        // The focus scrolls the page back to the list that the user was working on.
        let has_focus = self.typed(FIND).is_some() || pressed.contains(&Some(name));
        html! {
            div class="ta-find" {
                div class="ta-field" {
                    label for={ (id) "--find" } {
                        @if self.listed().len() > MAX_LISTED {
                            "Search the " (self.listed().len()) " choices"
                        } @else {
                            "Search the choices"
                        }
                        @if self.addable().is_some() { ", or name a new one" }
                    }
                    input type="search" id={ (id) "--find" } name={ (FIND) (name) }
                        autocomplete="off" autofocus[has_focus];
                }
                button class="ta-button ta-quiet" name=(MORE) value=(name) formnovalidate { "Find" }
            }
        }
    }

    /// The unticked options that have every word of the search. Shorter ones are closer to it.
    fn matches(&self, search: &str, others: &[&(String, String)]) -> Markup {
        let (name, wanted) = (self.node.name(), search.to_lowercase());
        let has_words = |label: &str| {
            let label = label.to_lowercase();
            wanted.split_whitespace().all(|word| label.contains(word))
        };
        let mut found: Vec<_> = others.iter().filter(|option| has_words(&option.1)).collect();
        found.sort_by_key(|option| option.1.len());
        let is_new = self.listed().iter().all(|option| option.1.trim().to_lowercase() != wanted);
        html! {
            (hidden(&format!("{FOUND}{name}"), search))
            p class="ta-help" role="status" {
                @match found.len() {
                    0 => { "No other choice matches \u{201c}" (search) "\u{201d}." }
                    count @ (1..=MAX_MATCHES) => { (count) " found for \u{201c}" (search) "\u{201d}." }
                    count => {
                        (count) " found for \u{201c}" (search) "\u{201d}. These are the closest "
                        (MAX_MATCHES) "; add a word to narrow the search."
                    }
                }
            }
            div class="ta-ticks" {
                @for (value, label) in found.iter().take(MAX_MATCHES) { (self.checkbox(value, label, false)) }
            }
            @if let Some(noun) = self.addable().filter(|_| is_new) {
                button class="ta-button ta-quiet" name=(ADD) value=(name) formnovalidate {
                    "Add \u{201c}" (search) "\u{201d} as a new " (noun)
                }
            }
        }
    }
}
