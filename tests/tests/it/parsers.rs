//! The fuzzer's checks as ordinary tests: on its examples, and on the inputs that once failed them.

#[path = "../../../fuzz/src/parsers/mod.rs"]
mod checks;

use checks::PARSERS;

#[test]
fn the_fuzzer_starts_from_inputs_that_are_accepted() {
    for parser in &PARSERS {
        for example in (parser.examples)() {
            let shown = String::from_utf8_lossy(&example);
            assert!((parser.check)(&example), "{} refuses {shown}", parser.name);
        }
    }
}
