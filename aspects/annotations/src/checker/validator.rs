//! Rules written in Rust, for what the declarative ones cannot say.

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet},
    fs, io,
    path::{Path, PathBuf},
};

use proc_macro2::Span;
use syn::spanned::Spanned;

use super::{Unregistered, Value, error::naming_path, program::Program};
use crate::{
    finding::{Finding, near_miss},
    rules::RuleKind,
    tree::{Node, Syntax, Usage},
};

/// A custom rule. An annotation names it with `validator(NAME)`, and `build.rs` registers it with
/// [`Checker::validator`](super::Checker::validator). A function of this signature is one.
pub trait Validator: Send + Sync {
    /// What is wrong with one use of the annotation.
    fn check(&self, site: &Site<'_>) -> Vec<Violation>;
}

impl<F: Fn(&Site<'_>) -> Vec<Violation> + Send + Sync> Validator for F {
    fn check(&self, site: &Site<'_>) -> Vec<Violation> {
        self(site)
    }
}

/// One use of an annotation, and the program around it.
pub struct Site<'a> {
    annotation: Annotation<'a>,
    inputs: &'a RefCell<BTreeSet<PathBuf>>,
}

/// An annotation, attribute or derive on an element.
#[derive(Clone, Copy)]
pub struct Annotation<'a> {
    element: Element<'a>,
    usage: &'a Usage,
}

/// Something that can be annotated.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    program: &'a Program<'a>,
    node: &'a Node<'a>,
}

/// What a validator found.
#[derive(Debug)]
pub struct Violation(Finding);

impl<'a> Site<'a> {
    /// The annotation being checked.
    pub fn annotation(&self) -> Annotation<'a> {
        self.annotation
    }

    /// The element that it is on.
    pub fn element(&self) -> Element<'a> {
        self.annotation.element
    }

    /// Every element in the program, those of dependencies included.
    pub fn elements(&self) -> impl Iterator<Item = Element<'a>> + use<'a> {
        let Element { program, node: here } = self.element();
        let nodes = program.tree.nodes.iter();
        let linked = nodes.filter(|node| program.crates.are_linked(node.krate, here.krate));
        linked.map(move |node| Element { program, node })
    }

    /// Every annotation in the program, those nested in the values of others included.
    pub fn annotations(&self) -> impl Iterator<Item = Annotation<'a>> + use<'a> {
        self.elements().flat_map(|element| {
            element.node.usages.iter().map(move |usage| Annotation { element, usage })
        })
    }

    /// Reads a file, relative to the package's folder. The check runs again when the file changes.
    pub fn read(&self, path: impl AsRef<Path>) -> io::Result<String> {
        let Element { program, node } = self.element();
        let full = program.crates.all[node.krate].folder.join(&path);
        self.inputs.borrow_mut().insert(full.clone());
        fs::read_to_string(&full).map_err(naming_path(path.as_ref()))
    }
}

impl<'a> Annotation<'a> {
    /// The name in its definition, however it was imported.
    pub fn name(self) -> &'a str {
        self.usage.id.rsplit("::").next().unwrap_or_default()
    }

    /// Which variant it is, if the annotation is an enum.
    pub fn variant(self) -> Option<&'a str> {
        self.usage.member.as_deref()
    }

    /// The element that it is on.
    pub fn element(self) -> Element<'a> {
        self.element
    }

    /// The value of a field, or else its default. Positional fields are `"0"`, `"1"` and so on.
    /// `Some(x)` is read as `x`.
    pub fn value(self, key: &str) -> Option<Value> {
        self.values(key).into_iter().next()
    }

    /// The elements of a field that is a list.
    pub fn values(self, key: &str) -> Vec<Value> {
        let values = self.element.program.values(self.element.node, self.usage, key);
        values.into_iter().map(|(value, _)| value).collect()
    }

    /// Where it is written.
    pub fn span(self) -> Span {
        self.usage.span()
    }
}

impl<'a> Element<'a> {
    /// Its syntax, which also gives its name and kind.
    pub fn syntax(self) -> Syntax<'a> {
        self.node.syntax
    }

    /// The elements around it, innermost first.
    pub fn enclosing(self) -> impl Iterator<Item = Self> {
        self.program.tree.outwards(self.node).skip(1).map(move |node| Self { node, ..self })
    }

    /// Its items, methods, variants, fields or parameters.
    pub fn members(self) -> impl Iterator<Item = Self> {
        let nodes = &self.program.tree.nodes;
        self.node.children.iter().map(move |&child| Self { node: &nodes[child], ..self })
    }

    /// The annotations, attributes and derives on it.
    pub fn annotations(self) -> impl Iterator<Item = Annotation<'a>> {
        self.node.direct().map(move |usage| Annotation { element: self, usage })
    }
}

impl Violation {
    /// An error that underlines `place`: any piece of syntax, or a span.
    pub fn error(place: &impl Spanned, message: impl Into<String>) -> Self {
        Self(Finding::new("", place.span(), message))
    }

    /// The same, without stopping the build.
    pub fn warning(place: &impl Spanned, message: impl Into<String>) -> Self {
        Self(Self::error(place, message).0.warning(true))
    }

    /// Points at another place that is involved.
    pub fn related(self, place: &impl Spanned, message: impl Into<String>) -> Self {
        Self(self.0.related(place.span(), message))
    }

    /// Adds a suggestion.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self(self.0.help(help.into()))
    }
}

#[derive(Default)]
pub(super) struct Validated {
    pub findings: Vec<Finding>,
    pub deferred: BTreeSet<String>,
    pub inputs: BTreeSet<PathBuf>,
}

pub(super) fn run(
    program: &Program<'_>,
    validators: &BTreeMap<String, Box<dyn Validator>>,
    unregistered: Unregistered,
) -> Validated {
    let mut validated = Validated::default();
    let inputs = RefCell::default();
    for (node, usage, definition) in program.uses().filter(|(node, ..)| program.is_checked(node)) {
        let annotation = Annotation { element: Element { program, node }, usage };
        for rule in &definition.rules {
            let RuleKind::Validator(name) = &rule.kind else { continue };
            if let Some(validator) = validators.get(name) {
                let violations = validator.check(&Site { annotation, inputs: &inputs });
                validated.findings.extend(violations.into_iter().map(|Violation(finding)| {
                    Finding { rule: name.clone(), ..finding }.declared_at(rule.span)
                }));
            } else if unregistered == Unregistered::Defer {
                validated.deferred.insert(program.crates.all[node.krate].package.clone());
            } else {
                let help = near_miss(name, validators.keys().map(String::as_str))
                    .unwrap_or(format!("in build.rs, call `.validator(\"{name}\", ...)`"));
                let message = format!("the validator `{name}` is not registered");
                validated.findings.push(Finding::new("validator", rule.span, message).help(help));
            }
        }
    }
    Validated { inputs: inputs.into_inner(), ..validated }
}
