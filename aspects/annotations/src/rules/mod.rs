//! The rule language, and the rules that one item and its enclosing items decide.

mod arguments;
mod declarations;
mod definition;
pub(crate) mod framework;
mod rule;
mod structure;

use std::collections::BTreeMap;

#[cfg(feature = "checker")]
pub(crate) use declarations::Boundary;
pub(crate) use declarations::Declarations;
pub use definition::{Definition, FieldDefinition, FieldList};
#[cfg(feature = "checker")]
pub(crate) use rule::ValueRule;
pub(crate) use rule::{Reference, Rule, RuleKind};

use crate::{
    finding::Finding,
    tree::{Form, Node, Tree},
};

/// The definitions, by the full path of their annotation. One annotation may have several, since
/// rules can be attached to it from outside.
#[derive(Default)]
pub(crate) struct RuleSet(BTreeMap<String, Vec<Definition>>);

impl RuleSet {
    pub fn extend(&mut self, definitions: impl IntoIterator<Item = Definition>) {
        for definition in definitions {
            self.0.entry(definition.name.id.clone()).or_default().push(definition);
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Definition> {
        self.0.values().flatten()
    }

    /// The definitions of `id` that apply to the given crate.
    pub fn of(&self, id: &str, krate: usize) -> impl Iterator<Item = &Definition> + use<'_> {
        let definitions = self.0.get(id).into_iter().flatten();
        definitions.filter(move |it| it.crates.as_ref().is_none_or(|only| only.contains(&krate)))
    }

    /// The macros that read the helper attribute `id`.
    pub fn hosts(&self, id: &str) -> impl Iterator<Item = &str> + use<'_> {
        let rules = self.0.get(id).into_iter().flatten().flat_map(|it| &it.rules);
        let hosts =
            rules.filter(|rule| rule.kind == RuleKind::HelperOf).flat_map(|rule| &rule.names);
        hosts.map(|host| host.id.as_str())
    }

    /// Checks the place and the arguments of each annotation on the chosen nodes.
    pub fn check(&self, tree: &Tree<'_>, chosen: impl Fn(&Node<'_>) -> bool) -> Vec<Finding> {
        let mut findings = Vec::new();
        for node in tree.nodes.iter().filter(|node| chosen(node)) {
            for (position, usage) in node.usages.iter().enumerate() {
                findings.extend(arguments::repeated_keys(usage, self.of(&usage.id, node.krate)));
                for definition in self.of(&usage.id, node.krate) {
                    findings.extend(arguments::check(definition, usage));
                    if usage.form != Form::Nested {
                        let check = structure::UsageCheck { rules: self, tree, node, position };
                        findings.extend(check.check(definition));
                    }
                }
            }
        }
        findings
    }
}
