//! A public health complaint system.

pub mod export;
pub mod import;
