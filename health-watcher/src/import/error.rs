//! Why a file could not be read at all.

use std::io;

use super::limits::{MAX_COLUMNS, MAX_ROW_BYTES};

/// A fault of the whole file. It is found before the first row is stored.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message is its variant's description")]
pub enum Unreadable {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("the file is {0}, not CSV text; unpack it or save it as CSV first")]
    NotCsv(&'static str),
    #[error(
        "line {line}: the encoding is not UTF-8, UTF-16 or Windows-1252; save the file as UTF-8 \
         or name its encoding, as in --encoding windows-1251"
    )]
    Encoding { line: u64 },
    #[error(
        "line {line}: the row is longer than the limit of {MAX_ROW_BYTES} bytes; is a closing quote missing?"
    )]
    RowTooLong { line: u64 },
    #[error("line {line}: the row has more than the limit of {MAX_COLUMNS} columns")]
    TooManyColumns { line: u64 },
    #[error(
        "no column was recognised as {field}; name it with --map {field}=COLUMN\nthe columns are: {columns}"
    )]
    MissingColumn { field: String, columns: String },
    #[error("--map {field}: the file has no column {column:?}\nthe columns are: {columns}")]
    UnknownColumn { field: String, column: String, columns: String },
    #[error(
        "--map {field}: there is no such field; did you mean {nearest}?\nthe fields are: {fields}"
    )]
    UnknownField { field: String, nearest: String, fields: String },
    #[error("--map names {field} twice")]
    MappedTwice { field: String },
    #[error(
        "line {line}: nothing in column {column:?} tells whether {value:?} has its day or its month \
         first; add --date-order {choices}"
    )]
    DateOrderUnknown { column: String, line: u64, value: String, choices: String },
    #[error(
        "line {line}: {value:?} in column {column:?} has its day and month in another order than \
         {earlier:?} on line {earlier_line}; mend the file, or add --date-order dmy or --date-order \
         mdy to refuse the dates that do not fit"
    )]
    DateOrderMixed { column: String, line: u64, value: String, earlier_line: u64, earlier: String },
}

/// The start of a cell, short enough for a message. Print it with `{:?}`: it may hold anything.
pub(super) fn excerpt(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &cell[..end]),
        None => cell.to_owned(),
    }
}
