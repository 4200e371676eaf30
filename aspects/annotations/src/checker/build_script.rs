//! Running in `build.rs`, and collecting what such runs find.

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
    process,
    time::SystemTime,
};

use super::{
    Checker, Diagnostic, Report, Unregistered,
    error::{Error, naming_path},
    sources::{Crates, cargo},
};

/// Names the folder in which build scripts leave their reports for `cargo aspects check`.
const REPORTS: &str = "TOWER_ASPECTS_REPORTS";

impl Checker {
    /// Checks the library and binaries of the package whose `build.rs` calls this. On a violation it
    /// prints every diagnostic and ends the process, which fails the build.
    pub fn build_script(&self) {
        match self.check_package() {
            Ok(report) if report.is_ok() => {
                for warning in report.diagnostics() {
                    warning.to_string().lines().for_each(|line| println!("cargo::warning={line}"));
                }
                return;
            }
            Ok(report) => eprintln!("{report}"),
            Err(error) => eprintln!("error: annotations could not be checked: {error}"),
        }
        process::exit(1);
    }

    fn check_package(&self) -> Result<Report, Error> {
        let variable = |name| {
            let message = || format!("{name} is not set; call this from build.rs");
            env::var_os(name).map(PathBuf::from).ok_or_else(|| Error::Cargo(message()))
        };
        let manifest = variable("CARGO_MANIFEST_DIR")?.join("Cargo.toml");
        let outcome = self.run(&Crates::of_package(&manifest)?, Unregistered::Report)?;
        if let Ok(folder) = variable(REPORTS) {
            let path = folder.join(variable("CARGO_PKG_NAME")?);
            let json = serde_json::to_vec(&outcome.report).map_err(std::io::Error::from)?;
            fs::write(&path, json).map_err(naming_path(&path))?;
        }
        // Cargo runs a failed script again anyway, and would print these lines above the errors.
        if outcome.report.is_ok() {
            for input in outcome.inputs.iter().chain([&manifest]) {
                println!("cargo::rerun-if-changed={}", input.display());
            }
            if !self.validators.is_empty() {
                println!("cargo::rerun-if-env-changed={REPORTS}");
            }
        }
        Ok(outcome.report)
    }
}

/// What the build scripts of `packages` find, with the validators that only they know.
pub(super) fn run_through_cargo(
    manifest: &Path,
    packages: &BTreeSet<String>,
) -> Result<Vec<Diagnostic>, Error> {
    // A new name each time is also what makes Cargo run the scripts again.
    let moment = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let folder = env::temp_dir().join(format!("cargo-aspects-{}-{moment}", process::id()));
    fs::create_dir(&folder).map_err(naming_path(&folder))?;
    let diagnostics = collect(manifest, packages, &folder);
    fs::remove_dir_all(&folder).map_err(naming_path(&folder))?;
    diagnostics
}

fn collect(
    manifest: &Path,
    packages: &BTreeSet<String>,
    folder: &Path,
) -> Result<Vec<Diagnostic>, Error> {
    let output = cargo("check", manifest)
        .args(["--quiet", "--keep-going"])
        .args(packages.iter().flat_map(|package| ["--package", package]))
        .env(REPORTS, folder)
        .output()?;
    let mut diagnostics = Vec::new();
    for package in packages {
        let json = fs::read(folder.join(package)).unwrap_or_default();
        let report: Report = serde_json::from_slice(&json).map_err(|_| {
            Error::Cargo(format!(
                "`{package}` uses annotations with custom validators, but its build.rs did not \
                 run the checker\n{}",
                String::from_utf8_lossy(&output.stderr)
            ))
        })?;
        diagnostics.extend_from_slice(report.diagnostics());
    }
    Ok(diagnostics)
}
