//! Diagnostics, for people and for programs.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::{Deserialize, Serialize};

use super::sources::{Excerpt, Files};
use crate::finding::Finding;

/// Everything that one run found, in the order of the source. It prints as rustc would.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    files: usize,
    lines: usize,
    diagnostics: Vec<Diagnostic>,
}

/// One violation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Diagnostic {
    location: Location,
    severity: Severity,
    rule: String,
    message: String,
    related: Vec<Related>,
    help: Option<String>,
    rendered: String,
}

/// Whether a diagnostic stops the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location {
    file: PathBuf,
    line: usize,
    column: usize,
}

/// Another place that a diagnostic involves.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Related {
    location: Location,
    message: String,
}

impl Report {
    pub(super) fn new(files: usize, lines: usize) -> Self {
        Self { files, lines, diagnostics: Vec::new() }
    }

    /// A file that several crates include is read for each, but reported once.
    pub(super) fn extend(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.diagnostics.extend(diagnostics);
        self.diagnostics.sort();
        self.diagnostics.dedup_by(|a, b| (&a.location, &a.message) == (&b.location, &b.message));
    }

    /// Whether there is no error. There may be warnings.
    pub fn is_ok(&self) -> bool {
        self.count(Severity::Error) == 0
    }

    /// The errors and warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// How many lines of source were read, those of dependencies included.
    pub fn lines(&self) -> usize {
        self.lines
    }

    fn count(&self, severity: Severity) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for diagnostic in &self.diagnostics {
            writeln!(formatter, "{diagnostic}\n")?;
        }
        let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let errors = counted(self.count(Severity::Error), "error");
        let warnings = counted(self.count(Severity::Warning), "warning");
        write!(formatter, "checked {}: {errors}, {warnings}", counted(self.files, "file"))
    }
}

impl Diagnostic {
    pub(super) fn new(finding: &Finding, files: &Files) -> Self {
        let primary = files.excerpt(finding.span);
        let related = finding.related.iter().map(|(span, label)| (files.excerpt(*span), &**label));
        let related: Vec<_> = related.collect();
        let owned = |(excerpt, label): &(Excerpt<'_>, &str)| Related {
            location: Location::of(excerpt),
            message: (*label).to_owned(),
        };
        Self {
            location: Location::of(&primary),
            severity: if finding.is_warning { Severity::Warning } else { Severity::Error },
            rule: finding.rule.clone(),
            message: finding.message.clone(),
            related: related.iter().map(owned).collect(),
            help: finding.help.clone(),
            rendered: render(finding, &primary, &related),
        }
    }

    /// Where the violation is.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Whether it stops the build.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The kind of rule, such as `prohibits`, or the name of a custom validator.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The other places involved.
    pub fn related(&self) -> &[Related] {
        &self.related
    }

    /// A suggestion.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.rendered)
    }
}

impl Location {
    fn of(excerpt: &Excerpt<'_>) -> Self {
        Self { file: excerpt.name.into(), line: excerpt.line, column: excerpt.column }
    }

    /// Relative to the root of the workspace, where the file is inside it.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// From 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// From 1, in characters.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl Related {
    /// The place.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Its part in the violation.
    pub fn message(&self) -> &str {
        &self.message
    }
}

fn render(finding: &Finding, primary: &Excerpt<'_>, related: &[(Excerpt<'_>, &str)]) -> String {
    let mut by_file = vec![vec![(primary, None)]];
    for (excerpt, label) in related {
        match by_file.iter_mut().find(|marks| marks[0].0.name == excerpt.name) {
            Some(marks) => marks.push((excerpt, Some(*label))),
            None => by_file.push(vec![(excerpt, Some(*label))]),
        }
    }
    let level = if finding.is_warning { Level::WARNING } else { Level::ERROR };
    let group = Group::with_title(level.primary_title(&finding.message).id(&finding.rule))
        .elements(by_file.iter().map(|marks| snippet(marks)))
        .elements(finding.help.iter().map(|help| Level::HELP.message(help)));
    Renderer::plain().render(&[group])
}

/// Only the marked lines and those between them go to the renderer, which scans all that it gets.
fn snippet<'a>(
    marks: &[(&Excerpt<'a>, Option<&'a str>)],
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let excerpts = || marks.iter().map(|(excerpt, _)| *excerpt);
    let first = excerpts().min_by_key(|excerpt| excerpt.bytes.start).unwrap_or(marks[0].0);
    let last = excerpts().map(|excerpt| excerpt.bytes.end).max().unwrap_or(0);
    let text = first.text;
    let start = text[..first.bytes.start].rfind('\n').map_or(0, |newline| newline + 1);
    let end = text[last..].find('\n').map_or(text.len(), |newline| last + newline);
    let annotations = marks.iter().map(|(excerpt, label)| {
        let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
        kind.span(excerpt.bytes.start - start..excerpt.bytes.end - start).label(*label)
    });
    let snippet = Snippet::source(&text[start..end]).path(first.name).line_start(first.line);
    snippet.fold(true).annotations(annotations)
}
