//! Protobuf from model metadata: the schema, its numbers, its descriptions and its codec.

mod compile;
mod criteria;
mod decode;
mod defects;
mod descriptor;
mod encode;
mod finish;
mod numbers;
mod print;
pub(crate) mod schema;
mod time;
mod wire;

use std::fmt;

pub(crate) use compile::Compiler;
pub(crate) use decode::Decoder;
pub(crate) use numbers::Numbers;

/// Why a contract cannot be built, is out of date, or lacks what was asked of it.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ContractError(pub(crate) String);

/// As `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for ContractError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
