//! The health guide: health units with their specialties, and diseases with their symptoms.

mod catalog;
mod import;
pub mod model;
pub mod records;
pub mod service;
