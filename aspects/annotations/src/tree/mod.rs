//! The things that can be annotated, and the annotations on them.

mod condition;
mod syntax;
mod usage;

pub(crate) use condition::Condition;
#[cfg(feature = "checker")]
pub(crate) use condition::effective;
pub use syntax::{Syntax, Target};
#[cfg(feature = "checker")]
pub(crate) use usage::path_of;
pub(crate) use usage::{Argument, Form, Usage, leaves, segments};

pub(crate) struct Node<'a> {
    pub syntax: Syntax<'a>,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub condition: Condition,
    /// In source order.
    pub usages: Vec<Usage>,
    pub krate: usize,
    pub scope: usize,
}

#[derive(Default)]
pub(crate) struct Tree<'a> {
    /// Parents come before their children.
    pub nodes: Vec<Node<'a>>,
}

impl<'a> Tree<'a> {
    /// Adds an element with its methods, variants, fields and parameters.
    pub fn add(
        &mut self,
        syntax: Syntax<'a>,
        parent: Option<usize>,
        outer: &Condition,
        (krate, scope): (usize, usize),
    ) -> usize {
        let index = self.nodes.len();
        let condition = outer.under(syntax.attributes());
        let usages = Usage::all(syntax.attributes(), &condition);
        let children = Vec::new();
        let inner = condition.clone();
        self.nodes.push(Node { syntax, parent, children, condition, usages, krate, scope });
        let is_member = |parent: &usize| {
            !matches!(syntax, Syntax::Item(_))
                || self.nodes[*parent].syntax.target() == Target::Module
        };
        if let Some(parent) = parent.filter(is_member) {
            self.nodes[parent].children.push(index);
        }
        for member in syntax.members() {
            self.add(member, Some(index), &inner, (krate, scope));
        }
        index
    }

    /// The node, then what encloses it, innermost first.
    pub fn outwards<'t>(&'t self, node: &'t Node<'a>) -> impl Iterator<Item = &'t Node<'a>> {
        std::iter::successors(Some(node), |node| node.parent.map(|parent| &self.nodes[parent]))
    }

    /// The members, and theirs, but not the items in the bodies of functions.
    pub fn descendants(&self, node: &Node<'a>) -> Vec<&Node<'a>> {
        let mut found = Vec::new();
        let mut waiting: Vec<_> = node.children.iter().rev().collect();
        while let Some(&index) = waiting.pop() {
            found.push(&self.nodes[index]);
            waiting.extend(self.nodes[index].children.iter().rev());
        }
        found
    }
}

impl Node<'_> {
    /// The annotations on the element itself, not those nested in another's values.
    pub fn direct(&self) -> impl Iterator<Item = &Usage> {
        self.usages.iter().filter(|usage| usage.form != Form::Nested)
    }
}
