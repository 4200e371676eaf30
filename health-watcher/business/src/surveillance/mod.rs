//! What the complaints show together: trends, backlog and possible outbreaks.

pub mod model;
