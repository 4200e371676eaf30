//! All the crates as one program, and the rules that need the whole of it.

mod binding;
mod boundaries;
mod definitions;
mod names;
mod reader;
mod value;
mod value_rules;

use typed_arena::Arena;
pub use value::Value;

use self::{
    names::Names,
    reader::{Mention, Reader},
};
use super::sources::{Crates, Files};
use crate::{
    finding::Finding,
    rules::{Boundary, Definition, RuleSet},
    tree::{Node, Tree, Usage},
};

pub(super) struct Program<'a> {
    pub crates: &'a Crates,
    pub files: Files,
    pub tree: Tree<'a>,
    pub names: Names<'a>,
    /// These three lists pair each entry with the scope that it is in.
    pub mentions: Vec<(usize, Mention<'a>)>,
    pub macros: Vec<(usize, &'a syn::Macro)>,
    boundaries: Vec<(usize, Boundary)>,
    rules: RuleSet,
}

impl<'a> Program<'a> {
    pub fn read(crates: &'a Crates, arena: &'a Arena<syn::File>) -> (Self, Vec<Finding>) {
        let mut program = Self {
            crates,
            files: Files::new(&crates.base),
            tree: Tree::default(),
            names: Names::default(),
            mentions: Vec::new(),
            macros: Vec::new(),
            boundaries: Vec::new(),
            rules: RuleSet::default(),
        };
        let mut findings = Vec::new();
        for krate in 0..crates.all.len() {
            findings.extend(Reader::read(&mut program, arena, krate));
        }
        program.names.resolve_globs();
        findings.extend(program.read_definitions());
        findings.extend(program.bind_usages());
        (program, findings)
    }

    pub fn check(&self) -> Vec<Finding> {
        let mut findings = self.rules.check(&self.tree, |node| self.is_checked(node));
        findings.extend(self.check_values());
        findings.extend(self.check_boundaries());
        findings
    }

    pub fn is_checked(&self, node: &Node<'_>) -> bool {
        self.crates.all[node.krate].is_checked
    }

    /// Each use of an annotation, paired with each definition that applies to it.
    pub fn uses(&self) -> impl Iterator<Item = (&Node<'a>, &Usage, &Definition)> {
        self.tree.nodes.iter().flat_map(move |node| {
            node.usages.iter().flat_map(move |usage| {
                self.rules
                    .of(&usage.id, node.krate)
                    .map(move |definition| (node, usage, definition))
            })
        })
    }
}
