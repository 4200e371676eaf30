//! The framework's own annotations, written in the language that users write.

use proc_macro2::TokenStream;

use super::{Declarations, Definition};
use crate::{finding::Finding, tree::Node};

pub(crate) const SOURCE: &str = include_str!("framework.rules");

/// The crates through which the framework's macros can be named.
pub(crate) const CRATES: [&str; 3] =
    ["tower_aspects", "tower_aspects_macros", "tower_aspects_model"];

/// The names that are imported, as opposed to the helper attributes that these macros read.
pub(crate) const MACROS: [&str; 6] =
    ["facade", "annotated", "rules", "Model", "Failure", "Annotation"];

pub(crate) fn id(name: &str) -> String {
    format!("tower_aspects::{name}")
}

pub(crate) fn is(id: &str, name: &str) -> bool {
    id.strip_prefix("tower_aspects::") == Some(name)
}

/// `tokens` are those of [`SOURCE`]; the checker lexes them itself so that it can quote them.
pub(crate) fn definitions(tokens: TokenStream) -> syn::Result<Vec<Definition>> {
    let mut definitions = syn::parse2::<Declarations>(tokens)?.attributes;
    for definition in &mut definitions {
        definition.name.id = id(&definition.name.to_string());
        for reference in definition.references() {
            reference.id = id(&reference.to_string());
        }
    }
    Ok(definitions)
}

/// Adds the annotations inside each `#[with(...)]` to the node, right after that attribute.
pub(crate) fn unpack_with_attributes(node: &mut Node<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for usage in std::mem::take(&mut node.usages) {
        let carried = is(&usage.id, "with").then(|| usage.carried());
        node.usages.push(usage);
        match carried {
            Some(Ok(carried)) => node.usages.extend(carried),
            Some(Err(errors)) => findings.extend(Finding::each_of("syntax", errors)),
            None => {}
        }
    }
    findings
}
