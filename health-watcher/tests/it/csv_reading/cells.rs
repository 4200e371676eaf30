use health_watcher::export::formula::{escape, unescape};
use health_watcher::import::meaning;
use health_watcher_business::ComplaintKind;
use health_watcher_business::Situation::{Closed, Open, Suspended};
use proptest::prelude::*;

use super::*;

/// What is imported from one cell under a header.
fn value(header: &str, cell: &str) -> String {
    let row =
        read(format!("Opened,{header}\n2018-01-22,\"{}\"\n", cell.replace('"', "\"\""))).remove(0);
    row.replace("2018-01-22T00:00:00Z", "").trim_matches('|').to_owned()
}

#[test]
fn words_for_nothing_are_missing_values() {
    for word in ["NA", "N/A", " n/a ", "#N/A", "NULL", "NaN", "-", "\u{a0}"] {
        assert_eq!(value("Type", word), "", "{word:?}");
    }
    assert_eq!(value("Type", " Nail\u{a0}salon\0"), "Nail salon");
}

#[test]
fn a_zip_code_survives_having_been_a_number() {
    for cell in ["2119.0", "2119", "2119,0", "2,119", "02119", "=\"02119\""] {
        assert_eq!(value("Zip", cell), "02119", "{cell}");
    }
    for cell in ["02119-1234", "M5V 2T6", "11212"] {
        assert_eq!(value("Zip", cell), cell);
    }
    assert_eq!(value("Zip", "0"), "");
    assert_eq!(value("Postcode", "2000"), "2000");
}

#[test]
fn a_count_is_read_however_it_is_spelt_unless_it_is_ambiguous_or_not_whole() {
    let eaters = |cell| value("details.food.eaters", cell);
    for cell in ["1200.0", "1,200", "1\u{a0}200", "1’200", "1.200E+03", "1,2e3", "１２００"] {
        assert_eq!(eaters(cell), "1200", "{cell}");
    }
    for cell in ["1.200", "12 00", "4 0", "1.25E+01", "1E-02", "1E+99", "E3"] {
        assert_eq!(eaters(cell), "", "{cell}");
    }
}

#[test]
fn a_reference_that_was_a_number_is_mended_or_dropped() {
    assert_eq!(value("Case ID", "38270553.0"), "38270553");
    assert_eq!(value("Case ID", "007"), "007");
    // Many references round to the same one, and their rows would pass for duplicates.
    assert_eq!(value("Case ID", "1.01E+11"), "");
}

#[test]
fn a_portals_location_cell_is_taken_apart() {
    assert_eq!(
        value("Location", "100 Harbor Road\nSpringfield, MA 01101\n(42.1, -72.5)"),
        "100 Harbor Road|Springfield|MA|01101"
    );
    assert_eq!(value("Location", "POINT (-72.5 42.1)"), "");
    assert_eq!(value("Location", "100 Harbor Road (rear)"), "100 Harbor Road (rear)");
}

#[test]
fn only_a_whole_word_decides_the_kind() {
    for category in ["Rodent", "SW-Rat Rubout", "Pigeons", "DOG BITES", "DeadAnimal", "Mosquitoes"]
    {
        assert_eq!(meaning::kind(category), ComplaintKind::Animal, "{category}");
    }
    for category in ["Food Poisoning", "HLTH-Food Facility", "Rats in restaurant"] {
        assert_eq!(meaning::kind(category), ComplaintKind::Food, "{category}");
    }
    for category in ["Registration", "Catch Basin", "Carpet", "Flood", ""] {
        assert_eq!(meaning::kind(category), ComplaintKind::Special, "{category}");
    }
}

#[test]
fn the_start_of_a_status_decides_the_situation() {
    let statuses = [
        "Closed (Duplicate)",
        "RESOLVED",
        "Completed - Dup",
        "Hold",
        "On hold",
        "Suspended",
        "Not closed",
        "Pending",
    ];
    let situations = [Closed, Closed, Closed, Suspended, Suspended, Suspended, Open, Open];
    assert_eq!(statuses.map(meaning::situation), situations);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_escaped_cell_starts_a_formula_and_each_comes_back(text in "[-=+@' \t\r\na1＝]{0,5}") {
        let cell = escape(&text);
        prop_assert!(!cell.starts_with(['\t', '\r']) && !cell.trim_start().starts_with(['=', '+', '-', '@', '＝']));
        prop_assert_eq!(unescape(&cell), Some(&*text));
    }
}
