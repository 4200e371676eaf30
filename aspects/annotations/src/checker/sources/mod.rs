//! From a manifest to syntax: crates, their files and their modules.

mod crates;
mod files;
mod metadata;
mod modules;

pub(super) use crates::{Crate, Crates};
pub(super) use files::{Excerpt, Files};
pub(super) use metadata::cargo;
pub(super) use modules::{Mention, Reader};
