//! The checker, as a library, a command and a build script.

mod architecture;
mod case_studies;
mod command;
mod jsr181;
mod macros;
mod project;
mod real_crates;
mod rules;
mod sources;
