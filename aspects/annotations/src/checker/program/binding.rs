//! Resolves each attribute, derive and value of `#[with(...)]` to an annotation.

use syn::Expr;

use super::{
    Program,
    definitions::BUILT_IN,
    names::{Namespace, last_segment, written},
    value::MAX_CONSTANT_CHAIN,
};
use crate::{
    finding::{Finding, near_miss},
    rules::framework,
    tree::{Form, Node, Usage, leaves, path_of},
};

impl Program<'_> {
    pub(super) fn bind_usages(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for index in 0..self.tree.nodes.len() {
            let node = &mut self.tree.nodes[index];
            for usage in &mut node.usages {
                let path = written(&usage.path);
                let id = self.names.resolve(node.scope, &path, Namespace::Macro);
                usage.id = id.unwrap_or_else(|| path.join("::"));
            }
            for position in 0..node.usages.len() {
                let node = &self.tree.nodes[index];
                if let Some(id) = self.as_helper(node, &node.usages[position]) {
                    self.tree.nodes[index].usages[position].id = id;
                }
            }
            let mut found = framework::unpack_with_attributes(&mut self.tree.nodes[index]);
            let mut usages = std::mem::take(&mut self.tree.nodes[index].usages);
            let node = &self.tree.nodes[index];
            let mut nested = Vec::new();
            for usage in usages.iter_mut().filter(|usage| usage.form == Form::InWith) {
                if !self.bind_value(node, usage) {
                    found.extend(self.undefined(node, usage));
                }
                self.find_nested(node, usage, MAX_CONSTANT_CHAIN, &mut nested);
            }
            if self.is_checked(node) {
                findings.extend(found);
            }
            usages.extend(nested);
            self.tree.nodes[index].usages = usages;
        }
        findings
    }

    /// The id of a framework helper attribute, if `usage` is one. Helpers have no path, so a bare
    /// `#[command]` could be clap's. It counts as ours under one of our macros that reads it, or
    /// where no other macro could read it.
    fn as_helper(&self, node: &Node<'_>, usage: &Usage) -> Option<String> {
        let is_helper = |name: &str| self.rules.hosts(&framework::id(name)).next().is_some();
        if usage.form != Form::Attribute || !is_helper(&usage.id) {
            return None;
        }
        let id = framework::id(&usage.id);
        let around = || self.tree.outwards(node).flat_map(|node| &node.usages);
        let is_harmless = |other: &Usage| {
            matches!(other.form, Form::InWith | Form::Nested)
                || BUILT_IN.contains(&other.id.as_str())
                || is_helper(&other.id)
                || framework::is(&other.id, last_segment(&other.id))
        };
        let is_ours = self.rules.hosts(&id).any(|host| around().any(|other| other.id == host))
            || self.crates.all[node.krate].uses_framework && around().all(is_harmless);
        is_ours.then_some(id)
    }

    /// Resolves `Name`, `Name::Variant`, `Name::new(..)` or a constant; tells whether it is defined.
    fn bind_value(&self, node: &Node<'_>, usage: &mut Usage) -> bool {
        let Some(expression) = &usage.expression else { return false };
        let (expression, scope) =
            self.behind_constants(expression, usage.scope.unwrap_or(node.scope));
        let path = path_of(expression).map(written).unwrap_or_default();
        let id = self.names.resolve(scope, &path, Namespace::Any);
        (usage.expression, usage.scope) = (Some(expression.clone()), Some(scope));
        let Some(id) = id else { return false };
        let is_defined = |id: &str| self.rules.of(id, node.krate).next().is_some();
        match id.rsplit_once("::") {
            Some((owner, member)) if !is_defined(&id) && is_defined(owner) => {
                (usage.id, usage.member) = (owner.to_owned(), Some(member.to_owned()));
            }
            _ => usage.id = id,
        }
        is_defined(&usage.id)
    }

    /// Constants can refer to each other in a circle, so `depth` bounds the search.
    fn find_nested(&self, node: &Node<'_>, outer: &Usage, depth: usize, found: &mut Vec<Usage>) {
        let Some(depth) = depth.checked_sub(1) else { return };
        let arguments = outer.arguments(true).unwrap_or_default();
        let values = arguments.iter().filter_map(|argument| argument.value.as_ref());
        for value in values.flat_map(leaves) {
            let (behind, scope) = self.behind_constants(value, outer.scope.unwrap_or(node.scope));
            let is_list = matches!(behind, Expr::Reference(_) | Expr::Array(_));
            let (values, scope) =
                if is_list { (leaves(behind), Some(scope)) } else { (vec![value], outer.scope) };
            for value in values {
                let nested = Usage::of_expression(value, Form::Nested, &outer.condition);
                let Some(mut nested) = nested.map(|it| Usage { scope, ..it }) else { continue };
                let is_defined = self.bind_value(node, &mut nested);
                self.find_nested(node, &nested, depth, found);
                found.extend(is_defined.then_some(nested));
            }
        }
    }

    /// Reports an annotation that has no definition. A known type that does not derive `Annotation`
    /// is left to rustc.
    fn undefined(&self, node: &Node<'_>, usage: &Usage) -> Option<Finding> {
        let is_for_tests_perhaps = !usage.condition.is_always() && !usage.id.is_empty();
        if self.names.is_read(&usage.id) || is_for_tests_perhaps {
            return None;
        }
        let path = written(&usage.path);
        let name = path.iter().find(|it| it.starts_with(char::is_uppercase)).or(path.last())?;
        let visible =
            self.rules.all().filter(|it| self.rules.of(&it.name.id, node.krate).count() > 0);
        let typo = near_miss(name, visible.map(|definition| last_segment(&definition.name.id)));
        let message =
            format!("cannot find the definition of `{name}`, so its rules are not checked");
        let help = "it may be missing an import, made by a macro, or in a crate that `cargo fetch` \
                    has yet to download";
        let finding = Finding::new("undefined", usage.span(), message).warning(typo.is_none());
        Some(finding.help(typo.unwrap_or(help.to_owned())))
    }
}
