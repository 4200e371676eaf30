//! What the macros ask of this crate. Not a public API.

use proc_macro2::TokenStream;

pub use crate::rules::{Definition, FieldDefinition, FieldList};
use crate::{
    finding::{Finding, combine},
    rules::{Declarations, RuleSet, framework},
    tree::{Condition, Form, Syntax, Tree, Usage},
};

/// Checks what one item can decide about the framework's annotations. `host` is the macro that is
/// being expanded, which rustc has already taken off the item.
pub fn check_item(host: &str, item: &syn::Item) -> syn::Result<()> {
    let mut tree = Tree::default();
    let root = tree.add(Syntax::Item(item), None, &Condition::default(), (0, 0));
    let mut host = Usage::of_host(host);
    host.id = framework::id(&host.name());
    tree.nodes[root].usages.retain(|usage| usage.name() != host.name());

    let mut rules = RuleSet::default();
    rules.extend(framework::definitions(framework::SOURCE.parse()?)?);
    let mut findings = Vec::new();
    for node in &mut tree.nodes {
        for usage in &mut node.usages {
            let id = framework::id(&usage.name());
            // Other derives on the item may own attributes of the same names, as clap does `command`.
            let is_ours = usage.form == Form::Attribute
                && (matches!(item, syn::Item::Trait(_) | syn::Item::Impl(_))
                    || rules.hosts(&id).any(|owner| owner == host.id));
            if is_ours && rules.hosts(&id).next().is_some() {
                usage.id = id;
            }
        }
        findings.extend(framework::unpack_with_attributes(node));
    }
    tree.nodes[root].usages.insert(0, host);
    findings.extend(rules.check(&tree, |_| true));
    combine(findings.into_iter().map(Finding::into_error))
}

/// Checks the syntax of a `rules!` block.
pub fn check_rules(tokens: TokenStream) -> syn::Result<()> {
    syn::parse2::<Declarations>(tokens).map(drop)
}
