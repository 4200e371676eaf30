//! `#[facet(...)]`, in stages: parse, check what the tokens alone decide, generate.

mod catalog;
mod consistency;
mod generate;
mod parse;
mod pattern;

pub use generate::{describe, verdict};
pub use parse::{Declared, parse};
