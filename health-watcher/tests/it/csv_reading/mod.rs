//! From the bytes of a CSV file to the values of its rows.

mod cells;
mod dates;
mod files;
mod headers;

use std::io::Cursor;

use health_watcher::import::{Complaints, Hints, Reader, Row, Schema, Source, Target};
use jiff::tz::TimeZone;
use proptest::test_runner::{Config, RngSeed};
use tower_aspects::model::reflect::Value;

fn schema() -> Schema {
    Complaints::new(None).schema()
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

/// The values of a row between bars, times first, or why it was rejected.
fn show(row: &Row) -> String {
    let text = |cell: &Value| cell.view().to_text().unwrap();
    match &row.cells {
        Ok(cells) => {
            let mut values: Vec<_> = cells.iter().flatten().collect();
            values.sort_by_key(|value| !matches!(value, Value::Time(_)));
            values.into_iter().map(text).collect::<Vec<_>>().join("|")
        }
        Err(reason) => format!("line {}: {reason}", row.line),
    }
}

fn read_with(file: impl AsRef<[u8]>, hints: &Hints) -> Vec<String> {
    rows(file, hints).iter().map(show).collect()
}

fn read(file: impl AsRef<[u8]>) -> Vec<String> {
    read_with(file, &hints())
}
