//! The OpenAPI 3.1 document of a table of REST routes, and the page that shows it.

mod criteria;
pub(super) mod document;
pub(super) mod info;
mod operation;
pub(super) mod page;
mod problems;
