//! The generic editor: pages for any entity that a facade lists.

mod browse;
pub(super) mod builder;
mod change;
mod context;
pub(super) mod crud;
mod display;
mod done;
mod links;
mod options;
mod problems;
mod resource;
pub(super) mod routes;
mod undo;
