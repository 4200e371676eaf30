//! Fuzzes the parser that `PARSER` names. One program serves them all, so it is linked once.

#![no_main]

mod parsers;

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs};

use parsers::{PARSERS, Parser};

static CHOSEN: LazyLock<&Parser> = LazyLock::new(|| {
    let name = env::var("PARSER").unwrap_or_default();
    PARSERS.iter().find(|parser| parser.name == name).unwrap_or_else(|| {
        let names: Vec<_> = PARSERS.iter().map(|parser| parser.name).collect();
        eprintln!("set PARSER to one of {}", names.join(", "));
        std::process::exit(2)
    })
});

/// Starts the corpus in the folder `EXAMPLES` from inputs that the parser accepts.
fn write_examples() {
    let Some(folder) = env::var_os("EXAMPLES") else { return };
    for (at, example) in (CHOSEN.examples)().iter().enumerate() {
        fs::write(Path::new(&folder).join(format!("example-{at}")), example).unwrap();
    }
}

libfuzzer_sys::fuzz_target!(init: write_examples(), |input: &[u8]| {
    (CHOSEN.check)(input);
});
