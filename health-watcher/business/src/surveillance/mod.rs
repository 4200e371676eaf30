//! What the complaints show together: trends, backlog and possible outbreaks.

pub mod model;
pub mod service;
