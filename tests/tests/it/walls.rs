//! The three walls between the crates.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The crates that a build of `package` with these options links.
fn linked(package: &str, options: &[&str]) -> BTreeSet<String> {
    let mut tree = Command::new(env!("CARGO"));
    tree.current_dir(root()).args([
        "tree",
        "--locked",
        "--edges=normal",
        "--prefix=none",
        "-p",
        package,
    ]);
    let output = tree.args(options).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().filter_map(|line| line.split(' ').next()).map(str::to_owned).collect()
}

fn files(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Each line under `directory` that has one of `words`, in lower case.
fn mentions(directory: &str, words: &[&str]) -> Vec<String> {
    let mut found = Vec::new();
    for file in files(&root().join(directory)) {
        let text = fs::read_to_string(&file).unwrap().to_lowercase();
        let lines = text.lines().filter(|line| words.iter().any(|word| line.contains(word)));
        found.extend(lines.map(|line| format!("{}: {line}", file.display())));
    }
    found
}

#[test]
fn business_code_links_no_infrastructure() {
    let (business, application) =
        (linked("health-watcher-business", &[]), linked("health-watcher", &[]));
    for name in ["diesel", "r2d2", "tonic", "prost", "axum", "http"] {
        assert!(application.contains(name) && !business.contains(name), "{name}");
    }
}

#[test]
fn business_code_names_no_transaction_save_load_level_or_status() {
    let words = [
        "transaction::",
        "begin(",
        "commit(",
        "rollback",
        "save(",
        "flush(",
        "loadlevel::",
        "load::",
        "statuscode",
    ];
    assert_eq!(mentions("health-watcher/business/src", &words), [""; 0]);
    assert!(!mentions("health-watcher/src/wiring", &words).is_empty());
}

#[test]
fn persistence_and_distribution_do_not_know_each_other() {
    let (persistence, distribution) = ("tower-aspects-persistence", "tower-aspects-distribution");
    for (one, other) in [(persistence, distribution), (distribution, persistence)] {
        let crates = linked(one, &[]);
        assert!(crates.contains("tower-aspects") && !crates.contains(other), "{one}");
        assert!(
            !fs::read_to_string(root().join(&one["tower-aspects-".len()..]).join("Cargo.toml"))
                .unwrap()
                .contains(other)
        );
    }
}

#[test]
fn no_framework_crate_knows_of_health_watcher() {
    let words = ["health watcher", "health-watcher", "health_watcher", "complaint"];
    for source in [
        "aspects",
        "aspects/annotations",
        "aspects/macros",
        "aspects/model",
        "distribution",
        "persistence",
    ] {
        assert_eq!(mentions(&format!("{source}/src"), &words), [""; 0]);
    }
}

#[test]
fn the_model_crate_needs_no_runtime_and_the_volatile_build_no_diesel() {
    assert!(!linked("tower-aspects-model", &[]).contains("tokio"));
    let volatile = linked("health-watcher", &["--no-default-features", "--features=volatile"]);
    assert!(volatile.contains("health-watcher-business") && !volatile.contains("diesel"));
}
