//! Finds the definitions and `rules!` blocks, and resolves the names in their rules.

use std::collections::{BTreeSet, HashSet};

use super::{
    Program,
    names::{Namespace, last_segment, written},
};
use crate::{
    finding::{Finding, near_miss},
    rules::{Declarations, Definition, Reference, Rule, RuleKind, framework},
    tree::{Form, Node, Syntax},
};

/// Attributes and derives that are in scope everywhere.
pub(super) const BUILT_IN: [&str; 24] = [
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "Eq",
    "Hash",
    "Ord",
    "PartialEq",
    "PartialOrd",
    "allow",
    "cold",
    "deny",
    "deprecated",
    "expect",
    "forbid",
    "ignore",
    "inline",
    "must_use",
    "non_exhaustive",
    "path",
    "repr",
    "test",
    "track_caller",
    "warn",
];

impl Program<'_> {
    pub(super) fn read_definitions(&mut self) -> Vec<Finding> {
        let name = "<tower-aspects>/framework.rules".to_owned();
        let tokens = self.files.lex(None, name, framework::SOURCE.to_owned()).unwrap_or_default();
        let mut findings = Vec::new();
        match framework::definitions(tokens) {
            Ok(definitions) => self.rules.extend(definitions),
            Err(errors) => findings.extend(Finding::each_of("definition", errors)),
        }

        let mut definitions = self.derived(&mut findings);
        let mut known: HashSet<_> =
            self.rules.all().chain(&definitions).map(|it| it.name.id.clone()).collect();
        let mut attributes = self.declared(&mut findings);
        for attribute in &mut attributes {
            let found = self.find(attribute.scope, &attribute.name, &known);
            attribute.name.id = found.unwrap_or_else(|| attribute.name.to_string());
        }
        let mut foreign: Vec<_> = attributes.iter().map(|it| it.name.id.clone()).collect();
        known.extend(foreign.iter().cloned());
        definitions.extend(attributes);

        for definition in &mut definitions {
            let scope = definition.scope;
            for reference in definition.references() {
                match self.find(scope, reference, &known) {
                    Some(id) => reference.id = id,
                    None => findings.extend(self.unknown(scope, reference, &known)),
                }
                foreign.push(reference.id.clone());
            }
            let variants =
                definition.field_lists.iter().filter_map(|field_list| field_list.variant.as_ref());
            foreign.extend(variants.map(|variant| format!("{}::{variant}", definition.name.id)));
        }
        findings.extend(self.resolve_boundaries());
        let forbidden = self.boundaries.iter().flat_map(|(_, boundary)| &boundary.forbidden);
        foreign.extend(forbidden.map(|path| path.id.clone()));
        self.names.add_foreign(foreign);

        let obligations: Vec<_> = definitions.iter().flat_map(|it| self.obligations(it)).collect();
        self.rules.extend(definitions.into_iter().chain(obligations));
        findings
    }

    /// The items that derive `Annotation`.
    fn derived(&self, findings: &mut Vec<Finding>) -> Vec<Definition> {
        let derives_it = |node: &&Node<'_>| {
            let mut derives = node.usages.iter().filter(|usage| usage.form == Form::Derive);
            derives.any(|derive| self.is_framework_macro(node.scope, &derive.path, "Annotation"))
        };
        let mut definitions = Vec::new();
        for node in self.tree.nodes.iter().filter(derives_it) {
            let input = match node.syntax {
                Syntax::Item(syn::Item::Struct(item)) => item.clone().into(),
                Syntax::Item(syn::Item::Enum(item)) => item.clone().into(),
                _ => continue,
            };
            match Definition::of_item(&input) {
                Ok(mut definition) => {
                    definition.name.id = self.names.child(node.scope, &node.syntax.name());
                    definition.scope = node.scope;
                    definitions.push(definition);
                }
                Err(errors) => findings.extend(Finding::each_of("definition", errors)),
            }
        }
        definitions
    }

    /// Returns the attributes that `rules!` blocks define, and stores their architecture rules.
    fn declared(&mut self, findings: &mut Vec<Finding>) -> Vec<Definition> {
        let mut definitions = Vec::new();
        for (scope, invocation) in std::mem::take(&mut self.macros) {
            if !self.is_framework_macro(scope, &invocation.path, "rules") {
                continue;
            }
            let declarations: Declarations = invocation.parse_body().unwrap_or_else(|errors| {
                findings.extend(Finding::each_of("definition", errors));
                Declarations::default()
            });
            let krate = self.names.krate(scope);
            for attribute in declarations.attributes {
                let dependents = self.crates.all.iter().enumerate().filter(|(index, other)| {
                    *index == krate || attribute.is_exported && other.linked_crates.contains(&krate)
                });
                let crates = Some(dependents.map(|(index, _)| index).collect());
                definitions.push(Definition { scope, crates, ..attribute });
            }
            if self.crates.all[krate].is_checked {
                self.boundaries.extend(declarations.boundaries.into_iter().map(|it| (scope, it)));
            }
        }
        definitions
    }

    pub(super) fn is_framework_macro(&self, scope: usize, path: &syn::Path, name: &str) -> bool {
        let id = self.names.resolve(scope, &written(path), Namespace::Macro);
        id.is_some_and(|id| framework::is(&id, name))
    }

    /// Resolves a name in a rule: an annotation or a macro in scope, or else one of the framework's
    /// or the language's, which need no import.
    fn find(&self, scope: usize, reference: &Reference, known: &HashSet<String>) -> Option<String> {
        let (path, name) = (written(&reference.path), reference.to_string());
        let item = self.names.resolve(scope, &path, Namespace::Any);
        item.clone()
            .filter(|id| known.contains(id))
            .or_else(|| self.names.resolve(scope, &path, Namespace::Macro))
            .or_else(|| Some(framework::id(&name)).filter(|id| known.contains(id)))
            .or_else(|| (known.contains(&name) || BUILT_IN.contains(&&*name)).then_some(name))
            .or(item.filter(|_| path.last().is_some_and(|it| it.starts_with(char::is_uppercase))))
    }

    fn unknown(&self, scope: usize, name: &Reference, known: &HashSet<String>) -> Option<Finding> {
        let text = name.to_string();
        let same = known.iter().filter(|id| last_segment(id) == last_segment(&text)).min();
        let help = same
            .map(|id| format!("import it, or write its path: `{id}`"))
            .or_else(|| near_miss(last_segment(&text), known.iter().map(|id| last_segment(id))));
        let message = format!("this rule names `{text}`, which is no annotation in scope");
        let finding = Finding::new("definition", name.span(), message).help(help);
        self.crates.all[self.names.krate(scope)].is_checked.then_some(finding)
    }

    /// `required_on(method in facade)` on `A` is `every(method has A)` on `facade`, in `A`'s crate.
    fn obligations(&self, definition: &Definition) -> Vec<Definition> {
        let mut obligations = Vec::new();
        for rule in &definition.rules {
            let RuleKind::RequiredOn(target) = rule.kind else { continue };
            let names = vec![definition.name.clone()];
            let every = Rule { kind: RuleKind::Every(target), names, span: rule.span };
            let resolved = rule.names.iter().filter(|container| !container.id.is_empty());
            obligations.extend(resolved.map(|container| Definition {
                rules: vec![every.clone()],
                crates: Some(BTreeSet::from([self.names.krate(definition.scope)])),
                ..Definition::new(container.clone())
            }));
        }
        obligations
    }
}
