//! Rules for annotations, and the source checker that enforces them.
//!
//! Rules are declared on an annotation's definition, or in a `rules!` block. One line in `build.rs`
//! turns every violation in a package into a build error:
//!
//! ```no_run
//! # #[cfg(feature = "checker")]
//! tower_aspects_annotations::check();
//! ```
//!
//! `cargo aspects check` does the same for a whole workspace.

// The macros use a part of the tree and of the rules; the checker uses the rest.
#![cfg_attr(not(feature = "checker"), allow(dead_code))]

#[cfg(feature = "checker")]
mod checker;
#[doc(hidden)]
pub mod expansion;
mod finding;
mod rules;
mod tree;

#[cfg(feature = "checker")]
pub use checker::{
    Annotation, Checker, Diagnostic, Element, Error, Location, Related, Report, Severity, Site,
    Validator, Value, Violation, check,
};
/// The version of `syn` in which validators receive syntax.
pub use syn;
pub use tree::{Syntax, Target};
