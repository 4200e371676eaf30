//! Protobuf from model metadata: the schema, its numbers, its descriptions and its codec.

pub(super) mod compile;
mod criteria;
pub(super) mod decode;
mod defects;
mod descriptor;
mod encode;
pub(super) mod error;
mod finish;
mod merge;
pub(super) mod numbers;
mod print;
pub(super) mod schema;
mod time;
mod wire;
