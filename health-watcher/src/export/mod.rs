//! Complaints as CSV.

pub mod formula;
