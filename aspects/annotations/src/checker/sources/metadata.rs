//! What `cargo metadata` says about packages.

use std::{
    collections::{BTreeSet, HashMap},
    env,
    path::{Path, PathBuf},
    process::Command,
};

use serde::Deserialize;

use crate::checker::error::Error;

#[derive(Deserialize)]
pub(super) struct Metadata {
    pub packages: Vec<Package>,
    pub workspace_members: Vec<String>,
    pub workspace_root: PathBuf,
    resolve: Option<Resolve>,
}

#[derive(Deserialize)]
pub(super) struct Package {
    pub id: String,
    pub name: String,
    /// Absent for a path dependency or a member.
    pub source: Option<String>,
    pub manifest_path: PathBuf,
    pub targets: Vec<CargoTarget>,
    pub dependencies: Vec<Dependency>,
}

#[derive(Deserialize)]
pub(super) struct CargoTarget {
    pub name: String,
    kind: Vec<String>,
    pub src_path: PathBuf,
}

#[derive(Deserialize)]
pub(super) struct Dependency {
    pub name: String,
    pub rename: Option<String>,
    /// `dev`, `build`, or absent.
    pub kind: Option<String>,
    path: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Resolve {
    nodes: Vec<Resolved>,
}

#[derive(Deserialize)]
struct Resolved {
    id: String,
    dependencies: Vec<String>,
}

pub(in crate::checker) fn cargo(subcommand: &str, manifest: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.arg(subcommand).arg("--manifest-path").arg(manifest);
    command
}

impl Metadata {
    /// Reads as much metadata as Cargo can give with `flags`. A build downloads only what it needs,
    /// so this falls back to the default features, and then to path dependencies alone.
    pub fn read(manifest: &Path, flags: &[&str]) -> Result<Self, Error> {
        Self::ask(manifest, &[flags, &["--all-features"]].concat())
            .or_else(|_| Self::ask(manifest, flags))
            .or_else(|_| Self::by_path(manifest))
    }

    fn ask(manifest: &Path, flags: &[&str]) -> Result<Self, Error> {
        let output = cargo("metadata", manifest).arg("--format-version=1").args(flags).output()?;
        if !output.status.success() {
            let message = String::from_utf8_lossy(&output.stderr);
            return Err(Error::Cargo(message.trim().trim_start_matches("error: ").to_owned()));
        }
        serde_json::from_slice(&output.stdout)
            .map_err(|error| Error::Cargo(format!("unexpected output of cargo metadata: {error}")))
    }

    fn by_path(manifest: &Path) -> Result<Self, Error> {
        let flags = ["--no-deps", "--offline"];
        let mut metadata = Self::ask(manifest, &flags)?;
        let mut tried = BTreeSet::new();
        loop {
            tried.extend(metadata.packages.iter().map(|package| package.manifest_path.clone()));
            let dependencies = metadata.packages.iter().flat_map(|package| &package.dependencies);
            let mut manifests =
                dependencies.filter_map(|it| Some(it.path.as_ref()?.join("Cargo.toml")));
            let Some(next) = manifests.find(|it| !tried.contains(it)) else { return Ok(metadata) };
            metadata.packages.extend(Self::ask(&next, &flags)?.packages);
            tried.insert(next);
        }
    }

    /// For each package, the package that each of its dependencies is, where that is known.
    pub fn links(&self) -> Vec<Vec<Option<usize>>> {
        let packages = || self.packages.iter().enumerate();
        let by_id: HashMap<_, _> = packages().map(|(index, it)| (&it.id, index)).collect();
        let by_folder: HashMap<_, _> = packages().map(|(index, it)| (it.folder(), index)).collect();
        let nodes = self.resolve.iter().flat_map(|resolve| &resolve.nodes);
        let resolved: HashMap<_, _> = nodes.map(|node| (&node.id, &node.dependencies)).collect();
        let link = |package: &Package, dependency: &Dependency| match &dependency.path {
            Some(path) => by_folder.get(path.as_path()).copied(),
            None => {
                let mut used = resolved.get(&package.id)?.iter().filter_map(|id| by_id.get(id));
                used.find(|index| self.packages[**index].name == dependency.name).copied()
            }
        };
        let of =
            |package: &Package| package.dependencies.iter().map(|it| link(package, it)).collect();
        self.packages.iter().map(of).collect()
    }
}

impl Package {
    pub fn folder(&self) -> &Path {
        self.manifest_path.parent().unwrap_or(&self.manifest_path)
    }

    /// The target that other crates can import types from.
    pub fn library(&self) -> Option<&CargoTarget> {
        self.targets.iter().find(|target| target.is_library())
    }
}

impl CargoTarget {
    pub fn is(&self, kind: &str) -> bool {
        self.kind.iter().any(|it| it == kind)
    }

    pub fn is_library(&self) -> bool {
        self.kind.iter().any(|kind| kind.ends_with("lib"))
    }
}
