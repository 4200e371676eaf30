//! The health guide: health units with their specialties, and diseases with their symptoms.

pub mod import;
pub mod model;
pub mod records;
