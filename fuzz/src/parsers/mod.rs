//! What must hold of each parser, whatever its input.
//!
//! The `tests` package compiles this module too, and runs it on the examples.

mod criteria;
mod files;
mod forms;
mod json;
mod protobuf;
mod sample;

use tower_aspects::model::query::TimeZone;

pub struct Parser {
    pub name: &'static str,
    /// Panics if the parser breaks a promise. Returns whether the input was accepted.
    pub check: fn(&[u8]) -> bool,
    /// Inputs that it accepts, for the fuzzer to start from.
    pub examples: fn() -> Vec<Vec<u8>>,
}

pub static PARSERS: [Parser; 7] = [
    Parser { name: "criteria", check: criteria::check, examples: criteria::examples },
    Parser { name: "cursors", check: criteria::check_cursor, examples: criteria::cursors },
    Parser { name: "json", check: json::check, examples: json::examples },
    Parser { name: "protobuf", check: protobuf::check, examples: protobuf::examples },
    Parser { name: "forms", check: forms::check, examples: forms::examples },
    Parser { name: "dates", check: files::check_date, examples: files::dates },
    Parser { name: "csv", check: files::check, examples: files::examples },
];

/// East of Greenwich and with summer time, so that local times can be skipped, repeated, or before
/// the first year.
fn zone() -> TimeZone {
    TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap()
}

fn bytes(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}
