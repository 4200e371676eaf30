//! Employees, their passwords and their sessions.

pub mod caller;
pub mod model;
pub mod passwords;
pub mod service;
mod sessions;
pub mod vault;
pub mod vault_service;
