//! Source files in a temporary folder.

use std::{fs, path::PathBuf};

use tempfile::TempDir;
use tower_aspects_annotations::{Checker, Report};

pub struct Project(TempDir);

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn check(&self) -> Report {
        Checker::new().check_crate(self.path("lib.rs")).unwrap()
    }
}

/// Checks a crate whose root is the first file, with the framework imported there.
///
/// A line that must be reported ends in `//~ text`, once for each diagnostic, where the text is part
/// of the diagnostic's message or help. Nothing else may be reported.
#[track_caller]
pub fn expect_in(files: &[(&str, &str)]) -> Report {
    let project = Project::new(files);
    project.write("lib.rs", format!("{}\nuse tower_aspects::*;", files[0].1));
    let report = project.check();
    let mut unexpected: Vec<_> = report.diagnostics().iter().collect();
    for (file, text) in files {
        for (line, source) in (1..).zip(text.lines()) {
            for expected in source.split("//~").skip(1).map(str::trim) {
                let found = unexpected.iter().position(|it| {
                    let said = format!("{}; {}", it.message(), it.help().unwrap_or_default());
                    it.location().file().ends_with(file)
                        && it.location().line() == line
                        && said.contains(expected)
                });
                let found =
                    found.unwrap_or_else(|| panic!("{file}:{line}: no {expected:?}\n{report}"));
                unexpected.remove(found);
            }
        }
    }
    assert!(unexpected.is_empty(), "unexpected:\n{}", unexpected[0]);
    report
}

#[track_caller]
pub fn expect(source: &str) -> Report {
    expect_in(&[("lib.rs", source)])
}
