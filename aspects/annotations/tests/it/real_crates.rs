//! Large crates that know nothing of the checker, from Cargo's cache.

use std::{path::Path, process::Command};

use serde_json::Value;
use tower_aspects_annotations::Checker;

#[test]
fn tower_axum_and_diesel_are_read_with_no_report() {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--format-version=1", "--locked", "--filter-platform=host-tuple"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    for (name, least_lines) in [("tower", 10_000), ("axum", 10_000), ("diesel", 50_000)] {
        let package = metadata["packages"].as_array().unwrap().iter().find(|it| it["name"] == name);
        let manifest = package.unwrap_or_else(|| panic!("the workspace does not use {name}"));
        let root =
            Path::new(manifest["manifest_path"].as_str().unwrap()).with_file_name("src/lib.rs");
        let report = Checker::new().check_crate(root).unwrap();
        assert!(report.diagnostics().is_empty(), "{report}");
        assert!(report.lines() > least_lines, "{name}: only {} lines were read", report.lines());
    }
}
