//! Complaints, from filing to closing.

pub mod code;
pub mod draft;
pub mod history;
mod import;
pub mod model;
pub mod record;
pub mod service;
pub mod tracking;
