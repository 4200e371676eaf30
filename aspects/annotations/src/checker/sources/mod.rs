//! From a manifest to syntax: crates and their files.

mod crates;
mod files;
mod metadata;

pub(super) use crates::{Crate, Crates};
pub(super) use files::{Excerpt, Files};
pub(super) use metadata::cargo;
