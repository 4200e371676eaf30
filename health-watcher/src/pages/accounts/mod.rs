//! Signing in, passwords and employees.

pub(super) mod employees;
pub(super) mod password;
pub(super) mod sign_in;
