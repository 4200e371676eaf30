//! From the bytes of a CSV file to the values of its rows.

mod cells;
mod dates;
mod files;
mod headers;

use std::io::Cursor;

use health_watcher::import::{COMPLAINTS, Cell, Field, Hints, Reader, Row, Schema, Shape, Source};
use jiff::tz::TimeZone;
use proptest::test_runner::{Config, RngSeed};

fn schema() -> Schema {
    let paths = COMPLAINTS.iter().map(|(path, _)| *path).filter(|path| !path.ends_with(".time"));
    let shape = |path: &str| if path.ends_with("At") { Shape::Timestamp } else { Shape::Text };
    let fields = paths.map(|path| Field { path: path.to_owned(), shape: shape(path) }).collect();
    Schema { fields, required: "openedAt", vocabulary: COMPLAINTS, export_header: Vec::new() }
}

fn hints() -> Hints {
    Hints { mappings: Vec::new(), zone: TimeZone::UTC, date_order: None, encoding: None }
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(311), failure_persistence: None, ..Config::default() }
}

fn open(file: impl AsRef<[u8]>, hints: &Hints) -> Result<Reader, String> {
    let source = Source::spool(Cursor::new(file.as_ref().to_vec())).unwrap();
    Reader::open(source, schema(), hints).map_err(|error| error.to_string())
}

fn refusal(file: impl AsRef<[u8]>, hints: &Hints) -> String {
    open(file, hints).err().expect("the file was accepted")
}

fn rows(file: impl AsRef<[u8]>, hints: &Hints) -> Vec<Row> {
    open(file, hints).unwrap().map(Result::unwrap).collect()
}

/// The values of a row between bars, or why it was rejected.
fn show(row: &Row) -> String {
    let text = |cell: &Cell| match cell {
        Cell::Text(text) => text.clone(),
        Cell::Timestamp(instant) => instant.to_string(),
        other => format!("{other:?}"),
    };
    match &row.cells {
        Ok(cells) => cells.iter().flatten().map(text).collect::<Vec<_>>().join("|"),
        Err(reason) => format!("line {}: {reason}", row.line),
    }
}

fn read_with(file: impl AsRef<[u8]>, hints: &Hints) -> Vec<String> {
    rows(file, hints).iter().map(show).collect()
}

fn read(file: impl AsRef<[u8]>) -> Vec<String> {
    read_with(file, &hints())
}
