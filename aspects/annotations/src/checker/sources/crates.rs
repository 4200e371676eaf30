//! Which crates are read, and which of them can end up in one program.

use std::{
    collections::{BTreeSet, HashMap},
    env, fs,
    path::{Path, PathBuf},
};

use super::metadata::{CargoTarget, Metadata, Package};
use crate::{
    checker::error::{Error, naming_path},
    rules::framework,
};

#[derive(Default)]
pub(in crate::checker) struct Crate {
    /// The first segment of the full paths of its items; unique among the crates.
    pub key: String,
    pub package: String,
    pub folder: PathBuf,
    pub root: PathBuf,
    /// The key of each crate that it can name, by the name that it uses.
    pub externs: HashMap<String, String>,
    /// Itself and the crates that it depends on, however indirectly.
    pub linked_crates: BTreeSet<usize>,
    /// Unchecked crates are read for their definitions and values.
    pub is_checked: bool,
    pub uses_framework: bool,
}

pub(in crate::checker) struct Crates {
    /// Libraries come after their dependencies.
    pub all: Vec<Crate>,
    /// What file names in diagnostics are relative to.
    pub base: PathBuf,
}

impl Crates {
    pub fn of_root(root: &Path) -> Result<Self, Error> {
        let root = fs::canonicalize(root).map_err(naming_path(root))?;
        let folder = root.parent().unwrap_or(&root).to_owned();
        let only = Crate {
            key: "crate".to_owned(),
            folder: folder.clone(),
            root,
            linked_crates: BTreeSet::from([0]),
            is_checked: true,
            uses_framework: true,
            ..Crate::default()
        };
        Ok(Self { all: vec![only], base: folder })
    }

    pub fn of_workspace(manifest: &Path) -> Result<Self, Error> {
        let metadata = Metadata::read(manifest, &[])?;
        let is_member = |package: &Package| metadata.workspace_members.contains(&package.id);
        Ok(Selection::select(&metadata, true, &is_member))
    }

    /// For a build script, which must neither download nor touch the lock file.
    pub fn of_package(manifest: &Path) -> Result<Self, Error> {
        let platform = env::var("TARGET").unwrap_or("host-tuple".to_owned());
        let metadata = Metadata::read(manifest, &["--frozen", "--filter-platform", &platform])?;
        let manifest = fs::canonicalize(manifest).map_err(naming_path(manifest))?;
        let is_it = |package: &Package| {
            package.source.is_none()
                && fs::canonicalize(&package.manifest_path).is_ok_and(|path| path == manifest)
        };
        Ok(Selection::select(&metadata, false, &is_it))
    }

    /// Whether some checked crate has both in its program.
    pub fn are_linked(&self, a: usize, b: usize) -> bool {
        let has_both = |it: &Crate| {
            it.is_checked && it.linked_crates.contains(&a) && it.linked_crates.contains(&b)
        };
        a == b || self.all.iter().any(has_both)
    }
}

struct Selection<'a> {
    packages: &'a [Package],
    links: Vec<Vec<Option<usize>>>,
    is_checked: &'a dyn Fn(&Package) -> bool,
    /// The crate of each package that has been looked at, if it is read.
    libraries: HashMap<usize, Option<usize>>,
    crates: Vec<Crate>,
}

impl<'a> Selection<'a> {
    fn select(
        metadata: &'a Metadata,
        with_tests: bool,
        is_checked: &'a dyn Fn(&Package) -> bool,
    ) -> Crates {
        let (packages, links) = (&*metadata.packages, metadata.links());
        let mut this =
            Self { packages, links, is_checked, libraries: HashMap::new(), crates: Vec::new() };
        let checked = packages.iter().enumerate().filter(|(_, package)| is_checked(package));
        for (index, package) in checked {
            let library = this.library(index);
            for target in package.targets.iter().filter(|it| !it.is_library()) {
                let is_test = ["test", "example", "bench"].iter().any(|kind| target.is(kind));
                if !target.is("custom-build") && (with_tests || !is_test) {
                    let mut krate = this.describe(index, target, is_test);
                    if let Some(library) = library {
                        let name = package.library().map(|it| identifier(&it.name));
                        this.link(&mut krate, name.unwrap_or_default(), library);
                    }
                    this.push(krate, false);
                }
            }
        }
        let root = &metadata.workspace_root;
        Crates { all: this.crates, base: fs::canonicalize(root).unwrap_or(root.clone()) }
    }

    /// Only a crate that uses the framework can define annotations; local ones are read as well, so
    /// that architecture rules see through their re-exports.
    fn library(&mut self, index: usize) -> Option<usize> {
        if let Some(known) = self.libraries.get(&index) {
            return *known;
        }
        self.libraries.insert(index, None);
        let package = &self.packages[index];
        let krate = self.describe(index, package.library()?, false);
        let read =
            (krate.uses_framework || package.source.is_none()).then(|| self.push(krate, true));
        self.libraries.insert(index, read);
        read
    }

    fn describe(&mut self, index: usize, target: &CargoTarget, is_test: bool) -> Crate {
        let package = &self.packages[index];
        let mut krate = Crate {
            key: identifier(&target.name),
            package: package.name.clone(),
            folder: package.folder().to_owned(),
            root: target.src_path.clone(),
            is_checked: (self.is_checked)(package),
            ..Crate::default()
        };
        for (dependency, linked) in package.dependencies.iter().zip(self.links[index].clone()) {
            let library = linked.and_then(|linked| self.packages[linked].library());
            let real = identifier(library.map_or(&dependency.name, |it| &it.name));
            let name = dependency.rename.as_deref().map_or(real.clone(), identifier);
            let is_used = dependency.kind.as_ref().is_none_or(|kind| kind == "dev" && is_test);
            krate.uses_framework |= is_used && framework::CRATES.contains(&real.as_str());
            krate.externs.entry(name.clone()).or_insert(real);
            if let Some(read) = linked.filter(|_| is_used).and_then(|linked| self.library(linked)) {
                self.link(&mut krate, name, read);
            }
        }
        krate
    }

    fn link(&self, krate: &mut Crate, name: String, library: usize) {
        let library = &self.crates[library];
        krate.externs.insert(name, library.key.clone());
        krate.linked_crates.extend(&library.linked_crates);
        krate.uses_framework |= library.uses_framework;
    }

    fn push(&mut self, mut krate: Crate, is_library: bool) -> usize {
        let index = self.crates.len();
        if !is_library || self.crates.iter().any(|other| other.key == krate.key) {
            krate.key = format!("{}#{index}", krate.key);
        }
        krate.linked_crates.insert(index);
        self.crates.push(krate);
        index
    }
}

fn identifier(name: &str) -> String {
    name.replace('-', "_")
}
