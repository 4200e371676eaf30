//! Complaints, from filing to closing.

pub mod code;
pub mod draft;
pub mod history;
pub mod model;
pub mod record;
pub mod tracking;
