//! The generic editor: pages for any entity that a facade lists.

mod browse;
pub(super) mod builder;
mod change;
mod display;
mod exposed;
mod problems;
pub(super) mod routes;
mod visit;
