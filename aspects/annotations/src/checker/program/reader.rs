//! Walks a crate's modules as rustc does, gathering elements, names and paths.

use std::{
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{Span, TokenStream};
use syn::{
    Expr, Ident, Item, ItemMod, Lit, Meta, Stmt, UseTree,
    ext::IdentExt,
    visit::{self, Visit},
};
use typed_arena::Arena;

use super::Program;
use crate::{
    finding::Finding,
    tree::{Condition, Syntax, effective},
};

/// A place where source names something.
pub(in crate::checker) enum Mention<'a> {
    Path(&'a syn::Path),
    Import(Vec<&'a Ident>),
    Macro(&'a syn::Macro),
    Tokens(&'a TokenStream),
}

#[derive(Clone, Default)]
struct ModuleContext {
    scope: usize,
    /// The innermost element around.
    parent: Option<usize>,
    condition: Condition,
    /// Where `mod name;` looks.
    children: PathBuf,
    /// What `#[path]` is relative to.
    anchor: PathBuf,
}

pub(in crate::checker) struct Reader<'a, 'p> {
    program: &'p mut Program<'a>,
    arena: &'a Arena<syn::File>,
    krate: usize,
    context: ModuleContext,
    open_files: Vec<PathBuf>,
    findings: Vec<Finding>,
}

impl<'a, 'p> Reader<'a, 'p> {
    pub fn read(
        program: &'p mut Program<'a>,
        arena: &'a Arena<syn::File>,
        krate: usize,
    ) -> Vec<Finding> {
        let description = &program.crates.all[krate];
        let context = ModuleContext {
            scope: program.names.add_crate(krate, description),
            ..ModuleContext::default()
        };
        let (open_files, findings) = (Vec::new(), Vec::new());
        let mut reader = Self { program, arena, krate, context, open_files, findings };
        reader.file(&description.root, true, Span::call_site());
        let findings = reader.findings.into_iter();
        findings.map(|finding| finding.warning(!description.is_checked)).collect()
    }

    /// A file `owns_folder` if its child modules sit beside it, as those of `mod.rs` do.
    fn file(&mut self, path: &Path, owns_folder: bool, declaration: Span) {
        let real = fs::canonicalize(path).unwrap_or(path.to_owned());
        if self.open_files.contains(&real) {
            let message = format!("{} includes itself as a module", self.program.files.name(&real));
            return self.findings.push(Finding::new("module", declaration, message));
        }
        let file: &'a syn::File = match self.program.files.parse(&real, declaration) {
            Ok(file) => self.arena.alloc(file),
            Err(findings) => return self.findings.extend(findings),
        };
        self.context.anchor = path.parent().unwrap_or(path).to_owned();
        self.context.children =
            if owns_folder { self.context.anchor.clone() } else { path.with_extension("") };
        self.context.condition = self.context.condition.under(&file.attrs);
        self.open_files.push(real);
        file.items.iter().for_each(|item| self.visit_item(item));
        self.open_files.pop();
    }

    fn module(&mut self, module: &'a ItemMod) {
        let name = module.ident.unraw().to_string();
        self.context.scope = self.program.names.add_module(self.context.scope, &name);
        let mut paths = explicit_paths(module);
        if let Some((_, items)) = &module.content {
            let default = self.context.children.join(&name);
            self.context.children =
                paths.first().map_or(default, |it| self.context.anchor.join(&it.0));
            self.context.anchor = self.context.children.clone();
            return items.iter().for_each(|item| self.visit_item(item));
        }
        let mut context = self.context.clone();
        for (path, condition) in paths.drain(..) {
            self.context =
                ModuleContext { condition: context.condition.and(&condition), ..context.clone() };
            self.module_file(&context.anchor.join(path), true, module);
            if condition.is_always() {
                return;
            }
            context.condition = context.condition.and_not(&condition);
        }
        self.context = context;
        let nested = self.context.children.join(&name).join("mod.rs");
        if nested.is_file() {
            self.module_file(&nested, true, module);
        } else {
            self.module_file(&self.context.children.join(name + ".rs"), false, module);
        }
    }

    // Published crates often leave out the files of modules that only their tests compile.
    fn module_file(&mut self, path: &Path, owns_folder: bool, module: &ItemMod) {
        if self.context.condition.is_always() || path.exists() {
            self.file(path, owns_folder, module.ident.span());
        }
    }

    fn imports(&mut self, tree: &'a UseTree, mut path: Vec<&'a Ident>, item: &syn::ItemUse) {
        let (last, name) = match tree {
            UseTree::Path(it) => {
                path.push(&it.ident);
                return self.imports(&it.tree, path, item);
            }
            UseTree::Group(it) => {
                return it.items.iter().for_each(|tree| self.imports(tree, path.clone(), item));
            }
            UseTree::Name(it) => (Some(&it.ident), None),
            UseTree::Rename(it) => (Some(&it.ident), Some(&it.rename)),
            UseTree::Glob(_) => (None, None),
        };
        path.extend(last.filter(|last| *last != "self" || path.is_empty()));
        let name = last.and(name.or(path.last().copied()));
        let root = item.leading_colon.map(|_| String::new());
        let segments = root.into_iter().chain(path.iter().map(|it| it.unraw().to_string()));
        self.program.names.add_import(self.context.scope, name, segments.collect(), &item.vis);
        self.mention(Mention::Import(path));
    }

    fn mention(&mut self, mention: Mention<'a>) {
        if self.program.crates.all[self.krate].is_checked {
            self.program.mentions.push((self.context.scope, mention));
        }
    }
}

impl<'a> Visit<'a> for Reader<'a, '_> {
    fn visit_item(&mut self, item: &'a Item) {
        let outer = self.context.clone();
        let tree = &mut self.program.tree;
        let node =
            tree.add(Syntax::Item(item), outer.parent, &outer.condition, (self.krate, outer.scope));
        self.context.condition = tree.nodes[node].condition.clone();
        self.context.parent = Some(node);
        self.program.names.add_item(outer.scope, item);
        match item {
            Item::Mod(module) => self.module(module),
            Item::Use(import) => self.imports(&import.tree, Vec::new(), import),
            Item::ExternCrate(it) => self.mention(Mention::Import(vec![&it.ident])),
            _ => visit::visit_item(self, item),
        }
        self.context = outer;
    }

    fn visit_block(&mut self, block: &'a syn::Block) {
        let outer = self.context.scope;
        if block.stmts.iter().any(|statement| matches!(statement, Stmt::Item(_))) {
            self.context.scope = self.program.names.add_block(outer);
        }
        visit::visit_block(self, block);
        self.context.scope = outer;
    }

    fn visit_path(&mut self, path: &'a syn::Path) {
        self.mention(Mention::Path(path));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, invocation: &'a syn::Macro) {
        self.program.macros.push((self.context.scope, invocation));
        self.mention(Mention::Macro(invocation));
    }

    fn visit_attribute(&mut self, attribute: &'a syn::Attribute) {
        // A lone word, such as `doc` or `test`, names no crate or module.
        if attribute.path().segments.len() > 1 {
            self.mention(Mention::Path(attribute.path()));
        }
        if let Meta::List(list) = &attribute.meta {
            self.mention(Mention::Tokens(&list.tokens));
        }
    }

    fn visit_vis_restricted(&mut self, _: &'a syn::VisRestricted) {}
}

/// Each `#[path]`, with the condition of its `cfg_attr`.
fn explicit_paths(module: &ItemMod) -> Vec<(String, Condition)> {
    let attributes = effective(&module.attrs, &Condition::default()).into_iter();
    let paths =
        attributes.filter_map(|(meta, condition)| match &meta.require_name_value().ok()?.value {
            Expr::Lit(syn::ExprLit { lit: Lit::Str(path), .. }) if meta.path().is_ident("path") => {
                Some((path.value(), condition))
            }
            _ => None,
        });
    paths.collect()
}
