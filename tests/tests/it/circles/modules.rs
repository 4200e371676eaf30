//! A crate's modules, and the modules that each path in them leads to.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Item, ItemMod, UseTree};

/// The segments of a path. A module is known by its path from the crate's root.
pub type Segments = Vec<String>;

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    pub is_folder: bool,
    /// Every path that its code names. A glob import ends in `*`.
    pub paths: BTreeSet<Segments>,
    /// Each imported name with its path. A glob's name is `*`.
    imports: Vec<(String, Segments)>,
    items: BTreeSet<String>,
}

pub struct Crate {
    name: String,
    pub modules: BTreeMap<Segments, Module>,
}

impl Crate {
    /// Reads the crate that starts at `root`, without the modules that only its tests have.
    pub fn read(name: &str, root: &Path) -> Self {
        let mut read = Self { name: name.replace('-', "_"), modules: BTreeMap::new() };
        read.add(Vec::new(), root, root.parent().unwrap(), &parse(root));
        read
    }

    fn add(&mut self, name: Segments, file: &Path, folder: &Path, items: &[Item]) {
        let mut module =
            Module { file: file.to_owned(), is_folder: folder.is_dir(), ..Module::default() };
        for item in items {
            match item {
                Item::Mod(child) if is_for_tests(child) => {}
                Item::Mod(child) => {
                    let folder = folder.join(child.ident.to_string());
                    let name = joined(&name, child.ident.to_string());
                    if let Some((_, items)) = &child.content {
                        self.add(name, file, &folder, items);
                    } else {
                        let flat = folder.with_extension("rs");
                        let file = if flat.exists() { flat } else { folder.join("mod.rs") };
                        self.add(name, &file, &folder, &parse(&file));
                    }
                }
                item => module.visit_item(item),
            }
        }
        self.modules.insert(name, module);
    }

    /// The modules that `path` depends on when `from` names it: the one that defines the item, and
    /// each that re-exports it on the way. Another crate's item has none.
    pub fn reached(&self, from: &Segments, path: &[String]) -> BTreeSet<Segments> {
        let mut search = Search { within: self, reached: BTreeSet::new(), tried: BTreeSet::new() };
        search.follow(from, path);
        search.reached
    }
}

struct Search<'a> {
    within: &'a Crate,
    reached: BTreeSet<Segments>,
    /// Imports may refer to each other, and `use name::name` to itself.
    tried: BTreeSet<(Segments, Segments)>,
}

impl Search<'_> {
    /// Follows `path` from the module `at`, and returns the module that it names, if it names one.
    fn follow(&mut self, at: &Segments, path: &[String]) -> Option<Segments> {
        let step = (at.clone(), path.to_vec());
        if !self.tried.insert(step.clone()) {
            return None;
        }
        let mut module = Some(at.clone());
        for (index, segment) in path.iter().enumerate() {
            let Some(current) = module else { break };
            module = match segment.as_str() {
                "crate" => Some(Vec::new()),
                "self" => Some(current),
                "super" => current.split_last().map(|(_, parent)| parent.to_vec()),
                name if index == 0 && name == self.within.name => Some(Vec::new()),
                name => self.look_up(&current, name, index > 0),
            };
        }
        self.tried.remove(&step);
        self.reached.extend(module.clone());
        module
    }

    /// `must_exist` is false for a path's first segment, which may be another crate or a local name.
    fn look_up(&mut self, at: &Segments, name: &str, must_exist: bool) -> Option<Segments> {
        let (modules, child) = (&self.within.modules, joined(at, name));
        if modules.contains_key(&child) {
            return Some(child);
        }
        let module = &modules[at];
        if must_exist {
            self.reached.insert(at.clone());
        }
        let imported_as = |wanted: &str| -> Vec<&Segments> {
            let imports = module.imports.iter().filter(|(name, _)| name == wanted);
            imports.map(|(_, path)| path).collect()
        };
        if name == "*" {
            for (_, path) in &module.imports {
                self.follow(at, path);
            }
            return None;
        }
        if module.items.contains(name) || !imported_as(name).is_empty() {
            return imported_as(name).into_iter().filter_map(|path| self.follow(at, path)).max();
        }
        self.look_up_in_globs(at, &imported_as("*"), name, must_exist)
    }

    /// A name that a macro generated is declared nowhere, so it counts against every glob.
    fn look_up_in_globs(
        &mut self,
        at: &Segments,
        globs: &[&Segments],
        name: &str,
        must_exist: bool,
    ) -> Option<Segments> {
        let modules = &self.within.modules;
        let declares = |source: &Segments| {
            modules[source].items.contains(name)
                || modules[source].imports.iter().any(|(imported, _)| imported == name)
                || modules.contains_key(&joined(source, name))
        };
        let before = self.reached.clone();
        let mut sources: Vec<_> =
            globs.iter().filter_map(|glob| self.follow(at, &glob[..glob.len() - 1])).collect();
        self.reached = before;
        if !must_exist || sources.iter().any(declares) {
            sources.retain(declares);
        }
        let path = ["self".to_owned(), name.to_owned()];
        sources.iter().filter_map(|source| self.follow(source, &path)).max()
    }
}

impl Module {
    fn import(&mut self, prefix: &[String], tree: &UseTree) {
        let (name, path) = match tree {
            UseTree::Path(path) => {
                return self.import(&joined(prefix, path.ident.to_string()), &path.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(prefix, tree));
            }
            UseTree::Name(leaf) if leaf.ident == "self" => {
                (prefix[prefix.len() - 1].clone(), prefix.to_vec())
            }
            UseTree::Name(leaf) => (leaf.ident.to_string(), joined(prefix, leaf.ident.to_string())),
            UseTree::Rename(leaf) => {
                (leaf.rename.to_string(), joined(prefix, leaf.ident.to_string()))
            }
            UseTree::Glob(_) => ("*".to_owned(), joined(prefix, "*")),
        };
        self.imports.push((name, path));
    }

    /// Finds the paths among the arguments of a macro or an attribute, which are not parsed.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Vec::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) if colons == 2 && !path.is_empty() => {
                    path.push(name.to_string());
                    colons = 0;
                }
                other => {
                    self.mention(std::mem::take(&mut path));
                    colons = 0;
                    match other {
                        TokenTree::Ident(name) => path.push(name.to_string()),
                        TokenTree::Group(group) => self.scan(group.stream()),
                        _ => {}
                    }
                }
            }
        }
        self.mention(path);
    }

    fn mention(&mut self, path: Segments) {
        if !path.is_empty() {
            self.paths.insert(path);
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        let name = match item {
            Item::Const(item) => Some(&item.ident),
            Item::Enum(item) => Some(&item.ident),
            Item::Fn(item) => Some(&item.sig.ident),
            Item::Static(item) => Some(&item.ident),
            Item::Struct(item) => Some(&item.ident),
            Item::Trait(item) => Some(&item.ident),
            Item::Type(item) => Some(&item.ident),
            _ => None,
        };
        self.items.extend(name.map(ToString::to_string));
        visit::visit_item(self, item);
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let earlier = self.imports.len();
        if item.leading_colon.is_none() {
            self.import(&[], &item.tree);
        }
        // A `pub use` only keeps a public path, and counts where its name is used.
        if !matches!(item.vis, syn::Visibility::Public(_)) {
            self.paths.extend(self.imports[earlier..].iter().map(|(_, path)| path.clone()));
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            self.mention(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        // The paths in a macro's definition are resolved where it is called.
        if !call.path.is_ident("macro_rules") {
            self.scan(call.tokens.clone());
        }
    }

    fn visit_meta_list(&mut self, attribute: &syn::MetaList) {
        self.scan(attribute.tokens.clone());
    }

    // `pub(in path)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn parse(file: &Path) -> Vec<Item> {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    syn::parse_file(&text).unwrap_or_else(|error| panic!("{file:?}: {error}")).items
}

fn is_for_tests(module: &ItemMod) -> bool {
    let conditions = module.attrs.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    conditions.filter(|list| list.path.is_ident("cfg")).any(|list| {
        let condition = list.tokens.to_string().replace(' ', "");
        condition == "test" || condition.starts_with("all(test,")
    })
}

fn joined(path: &[String], last: impl Into<String>) -> Segments {
    [path, &[last.into()]].concat()
}
