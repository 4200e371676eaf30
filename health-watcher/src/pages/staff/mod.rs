//! Working on complaints.

mod charts;
pub(super) mod complaint;
pub(super) mod dashboard;
pub(super) mod queue;
mod rows;
pub(super) mod selection;
