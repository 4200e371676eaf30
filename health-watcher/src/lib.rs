//! A public health complaint system.

pub mod contract;
pub mod export;
pub mod import;
