//! The whole-program checker: find the crates, read them, bind names, apply the rules, report.

mod build_script;
mod error;
mod program;
mod report;
mod sources;
mod validator;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    path::{Path, PathBuf},
    thread,
};

pub use error::Error;
pub use program::Value;
pub use report::{Diagnostic, Location, Related, Report, Severity};
pub use validator::{Annotation, Element, Site, Validator, Violation};

use self::{program::Program, sources::Crates};

/// The parser's stack. It is enough for the deepest accepted nesting, even in a debug build.
const STACK_BYTES: usize = 256 << 20;

/// Checks the package whose `build.rs` calls this, and fails the build on a violation.
pub fn check() {
    Checker::new().build_script();
}

/// The checker, with the custom validators that it may run.
#[derive(Default)]
pub struct Checker {
    validators: BTreeMap<String, Box<dyn Validator>>,
}

/// What to do about a validator that a rule names and nobody registered.
#[derive(Clone, Copy, PartialEq)]
enum Unregistered {
    Report,
    Defer,
}

struct CheckResult {
    report: Report,
    /// The packages with deferred validators.
    deferred: BTreeSet<String>,
    inputs: BTreeSet<PathBuf>,
}

impl Checker {
    /// A checker with no custom validators.
    pub fn new() -> Self {
        Self::default()
    }

    /// Registers what `#[annotation(validator(NAME))]` runs.
    pub fn validator(mut self, name: &str, validator: impl Validator + 'static) -> Self {
        self.validators.insert(name.to_owned(), Box::new(validator));
        self
    }

    /// Checks every target of every member of a workspace. Validators that are not registered here
    /// are reached by running `cargo check` on the packages that need them.
    pub fn check_workspace(&self, manifest: impl AsRef<Path>) -> Result<Report, Error> {
        let crates = Crates::of_workspace(manifest.as_ref())?;
        let CheckResult { mut report, deferred, .. } = self.run(&crates, Unregistered::Defer)?;
        if !deferred.is_empty() {
            report.extend(build_script::run_through_cargo(manifest.as_ref(), &deferred)?);
        }
        Ok(report)
    }

    /// Checks one crate from its root file, without Cargo and so without its dependencies. This is
    /// the way to test rules and validators.
    pub fn check_crate(&self, root: impl AsRef<Path>) -> Result<Report, Error> {
        Ok(self.run(&Crates::of_root(root.as_ref())?, Unregistered::Report)?.report)
    }

    // A thread of its own gives the parser room, and frees proc-macro2's source map when it ends.
    fn run(&self, crates: &Crates, unregistered: Unregistered) -> Result<CheckResult, Error> {
        thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            let worker = builder.spawn_scoped(scope, || self.apply(crates, unregistered))?;
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn apply(&self, crates: &Crates, unregistered: Unregistered) -> CheckResult {
        let arena = typed_arena::Arena::new();
        let (program, mut findings) = Program::read(crates, &arena);
        findings.extend(program.check());
        let validated = validator::run(&program, &self.validators, unregistered);
        findings.extend(validated.findings);

        let mut report = Report::new(program.files.count(), program.files.lines());
        report.extend(findings.iter().map(|finding| Diagnostic::new(finding, &program.files)));
        let inputs = program.files.paths().chain(validated.inputs).collect();
        CheckResult { report, deferred: validated.deferred, inputs }
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Checker").field("validators", &self.validators.keys()).finish()
    }
}
