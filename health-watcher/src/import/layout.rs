//! Finds the delimiter and the header, below whatever title the file has.

use std::io::Read;

use super::Unreadable;
use super::cells::text::clean;
use super::columns::Matcher;
use super::file::{Charset, Record, Records, Text};
use super::limits::MAX_COLUMNS;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// How many rows may stand above the header.
const TITLE_ROWS: usize = 30;

pub struct Layout {
    pub delimiter: u8,
    pub header_line: u64,
    pub header: Vec<String>,
}

impl Layout {
    /// Tries every delimiter on the first rows. The header is the row that names the most fields,
    /// then the widest, then the first.
    pub fn detect(text: &mut Text, matcher: &Matcher) -> Result<Self, Unreadable> {
        let announced = announced_delimiter(text)?;
        let delimiters = announced.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let mut best: Option<((usize, usize), Self)> = None;
        let mut failure = Unreadable::Empty;
        let mut record = Record::default();
        for &delimiter in delimiters {
            let mut records = Records::new(text.read()?, delimiter);
            for _ in 0..=TITLE_ROWS {
                match records.read(&mut record) {
                    Ok(true) => {}
                    Ok(false) => break,
                    // With the wrong delimiter, quotes pair up wrongly too.
                    Err(error @ Unreadable::RowTooLong { .. }) => {
                        failure = error;
                        break;
                    }
                    Err(error) => return Err(error),
                }
                if record.width() > MAX_COLUMNS {
                    failure = Unreadable::TooManyColumns { line: record.line };
                    break;
                }
                let header = names(&record);
                let width = header.iter().filter(|name| !name.is_empty()).count();
                // A row of data may be wider than a header of which nothing is recognised.
                let wordy =
                    header.iter().filter(|name| name.starts_with(char::is_alphabetic)).count();
                let score = (matcher.score(&header), wordy + width);
                if best.as_ref().is_none_or(|(best, _)| score > *best) {
                    best = Some((score, Self { delimiter, header_line: record.line, header }));
                }
            }
        }
        match (best, failure) {
            (Some(((0, _), _)), failure) if !matches!(failure, Unreadable::Empty) => Err(failure),
            (Some((_, layout)), _) => Ok(layout),
            (None, failure) => Err(failure),
        }
    }

    /// Whether a record holds data, and is not a title, the header or the header of a joined file.
    pub fn is_row(&self, record: &Record) -> bool {
        let repeats = |(column, name): (usize, &String)| {
            clean(&record.cell(column, Charset::Utf8)).unwrap_or_default() == *name
        };
        record.line > self.header_line && !self.header.iter().enumerate().all(repeats)
    }
}

fn names(record: &Record) -> Vec<String> {
    let name = |column| clean(&record.cell(column, Charset::Utf8)).unwrap_or_default().into_owned();
    (0..record.width()).map(name).collect()
}

/// Excel's first line, `sep=;`.
fn announced_delimiter(text: &mut Text) -> Result<Option<u8>, Unreadable> {
    let mut start = Vec::new();
    text.read()?.take(8).read_to_end(&mut start)?;
    Ok(match start.strip_prefix(b"\"").unwrap_or(&start) {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\r' | b'\n' | b'"', ..] => {
            Some(*delimiter)
        }
        _ => None,
    })
}
