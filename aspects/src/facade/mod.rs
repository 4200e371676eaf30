//! What is called: targets, facades, their methods, and one call.

pub(crate) mod call;
pub(crate) mod method;
pub(crate) mod target;
