//! How business code reads and edits entities, and what a store implements.

pub(crate) mod flush;
pub(crate) mod load_level;
pub(crate) mod matches;
mod projection;
pub(crate) mod repository;
pub mod storage;
pub(crate) mod tracked;
pub(crate) mod unit_of_work;
pub(crate) mod write_hook;
