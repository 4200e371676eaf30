//! A public health complaint system.

pub mod api;
pub mod contract;
pub mod demo;
pub mod export;
pub mod import;
pub mod pages;
