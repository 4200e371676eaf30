//! Name resolution: from a path as written to the full path of what it names.
//!
//! A path into a crate that is not read stays as it is written, after the crate's real name.

mod lookup;

use std::{
    cell::RefCell,
    collections::{HashMap, HashSet},
};

use syn::{Expr, Ident, Item, Visibility, ext::IdentExt};

use crate::{
    checker::sources::Crate,
    rules::framework,
    tree::{Syntax, segments},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::checker) enum Namespace {
    /// What a path can continue from: modules and types.
    Type,
    /// Types, constants and functions.
    Any,
    Macro,
}

enum Binding {
    Type,
    Value,
    Import(Vec<String>),
}

struct Glob {
    written: Vec<String>,
    target: Option<String>,
    is_public: bool,
}

#[derive(Default)]
struct Scope {
    path: String,
    krate: usize,
    parent: Option<usize>,
    /// A block sees the names of its parent; a module does not.
    is_block: bool,
    /// What each name is bound to, and whether that binding is visible from outside.
    names: HashMap<String, Vec<(Binding, bool)>>,
    globs: Vec<Glob>,
}

#[derive(Default)]
struct Prelude {
    root: usize,
    externs: HashMap<String, String>,
    macro_use: Vec<String>,
}

type Query = (usize, String, Namespace);

#[derive(Default)]
pub(in crate::checker) struct Names<'a> {
    scopes: Vec<Scope>,
    preludes: Vec<Prelude>,
    modules: HashMap<String, usize>,
    constants: HashMap<String, (&'a Expr, usize)>,
    /// Full paths that a glob may import although no module that is read declares them.
    foreign: HashSet<String>,
    /// Every declared name. Other names can skip the search through globs.
    declared: HashSet<String>,
    answers: RefCell<HashMap<Query, Option<String>>>,
    in_progress: RefCell<Vec<Query>>,
}

impl<'a> Names<'a> {
    pub fn add_crate(&mut self, krate: usize, description: &Crate) -> usize {
        let root =
            self.add_scope(Scope { path: description.key.clone(), krate, ..Scope::default() });
        let externs = description.externs.clone();
        self.preludes.push(Prelude { root, externs, macro_use: Vec::new() });
        root
    }

    pub fn add_module(&mut self, parent: usize, name: &str) -> usize {
        let (path, krate) = (self.child(parent, name), self.krate(parent));
        self.add_scope(Scope { path, krate, parent: Some(parent), ..Scope::default() })
    }

    pub fn add_block(&mut self, parent: usize) -> usize {
        let block = self.add_module(parent, &format!("{{{}}}", self.scopes.len()));
        self.scopes[block].is_block = true;
        block
    }

    // Modules of one name under different `cfg`s share a scope.
    fn add_scope(&mut self, scope: Scope) -> usize {
        *self.modules.entry(scope.path.clone()).or_insert_with(|| {
            self.scopes.push(scope);
            self.scopes.len() - 1
        })
    }

    pub fn add_item(&mut self, scope: usize, item: &'a Item) {
        let (binding, visibility) = match item {
            Item::Mod(it) => (Binding::Type, &it.vis),
            Item::Struct(it) => (Binding::Type, &it.vis),
            Item::Enum(it) => (Binding::Type, &it.vis),
            Item::Union(it) => (Binding::Type, &it.vis),
            Item::Trait(it) => (Binding::Type, &it.vis),
            Item::Type(it) => match &*it.ty {
                syn::Type::Path(alias) if alias.qself.is_none() => {
                    (Binding::Import(written(&alias.path)), &it.vis)
                }
                _ => (Binding::Type, &it.vis),
            },
            Item::Fn(it) => (Binding::Value, &it.vis),
            Item::Static(it) => (Binding::Value, &it.vis),
            Item::Const(it) => {
                let path = self.child(scope, &it.ident.unraw().to_string());
                self.constants.insert(path, (&it.expr, scope));
                (Binding::Value, &it.vis)
            }
            Item::ExternCrate(it) => return self.add_extern_crate(scope, it),
            _ => return,
        };
        if let Some(name) = Syntax::Item(item).ident() {
            self.declare(scope, name, binding, visibility);
        }
    }

    fn add_extern_crate(&mut self, scope: usize, item: &syn::ItemExternCrate) {
        let name = item.rename.as_ref().map_or(&item.ident, |(_, name)| name);
        let krate = self.krate(scope);
        let key = match item.ident.to_string().as_str() {
            "self" => self.path(self.preludes[krate].root).to_owned(),
            other => self.external(scope, other),
        };
        let prelude = &mut self.preludes[krate];
        if item.attrs.iter().any(|attribute| attribute.path().is_ident("macro_use")) {
            prelude.macro_use.push(key.clone());
        }
        prelude.externs.insert(name.to_string(), key);
        self.add_import(scope, Some(name), vec![String::new(), name.to_string()], &item.vis);
    }

    /// An import with no `name` is a glob.
    pub fn add_import(
        &mut self,
        scope: usize,
        name: Option<&Ident>,
        path: Vec<String>,
        visibility: &Visibility,
    ) {
        match name {
            Some(name) => self.declare(scope, name, Binding::Import(path), visibility),
            None => {
                let glob = Glob { written: path, target: None, is_public: is_public(visibility) };
                self.scopes[scope].globs.push(glob);
            }
        }
    }

    fn declare(&mut self, scope: usize, name: &Ident, binding: Binding, visibility: &Visibility) {
        let name = name.unraw().to_string();
        self.declared.insert(name.clone());
        self.scopes[scope].names.entry(name).or_default().push((binding, is_public(visibility)));
    }

    pub(super) fn add_foreign(&mut self, paths: impl IntoIterator<Item = String>) {
        for path in paths {
            self.declared.insert(last_segment(&path).to_owned());
            self.foreign.insert(path);
        }
        self.answers.get_mut().clear();
    }

    /// A glob's own path may start with a name that another glob brings, hence the second round.
    pub(super) fn resolve_globs(&mut self) {
        self.declared.extend(framework::MACROS.map(String::from));
        for _ in 0..2 {
            for scope in 0..self.scopes.len() {
                for index in 0..self.scopes[scope].globs.len() {
                    let path = &self.scopes[scope].globs[index].written;
                    self.scopes[scope].globs[index].target =
                        self.import(scope, path, Namespace::Type);
                }
            }
            self.answers.get_mut().clear();
        }
    }

    pub(super) fn path(&self, scope: usize) -> &str {
        &self.scopes[scope].path
    }

    pub(super) fn krate(&self, scope: usize) -> usize {
        self.scopes[scope].krate
    }

    pub(super) fn child(&self, scope: usize, name: &str) -> String {
        format!("{}::{name}", self.path(scope))
    }

    pub(super) fn constant(&self, id: &str) -> Option<(&'a Expr, usize)> {
        self.constants.get(id).copied()
    }

    pub(super) fn is_read(&self, id: &str) -> bool {
        self.modules.contains_key(first_segment(id))
    }

    pub(super) fn members(&self, module: &str) -> impl Iterator<Item = &str> {
        let scope = self.modules.get(module).map(|scope| &self.scopes[*scope]);
        scope.into_iter().flat_map(|scope| scope.names.keys().map(String::as_str))
    }

    pub(super) fn is_imported(&self, scope: usize, name: &str) -> bool {
        let bindings = self.lexical(scope).find_map(|scope| self.scopes[scope].names.get(name));
        bindings.is_some_and(|all| all.iter().any(|(it, _)| matches!(it, Binding::Import(_))))
    }
}

fn is_public(visibility: &Visibility) -> bool {
    !matches!(visibility, Visibility::Inherited)
}

/// The segments of a path, the first one empty if it starts with `::`.
pub(super) fn written(path: &syn::Path) -> Vec<String> {
    path.leading_colon.map(|_| String::new()).into_iter().chain(segments(path)).collect()
}

pub(super) fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn first_segment(path: &str) -> &str {
    path.split(':').next().unwrap_or(path)
}

pub(super) fn last_segment(path: &str) -> &str {
    path.rsplit(':').next().unwrap_or(path)
}
