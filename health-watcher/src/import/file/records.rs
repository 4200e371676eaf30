//! Splits bytes into records and cells.
//!
//! The `csv` crate has no bound on a record, counts only `\n` as a line, takes `a, "b, c"` for three
//! cells and lets one stray quote swallow the rows after it. Each of those matters here.

use std::borrow::Cow;
use std::io::Read;

use memchr::{memchr, memchr2, memchr2_iter};

use super::Charset;
use crate::import::error::Unreadable;
use crate::import::limits::MAX_ROW_BYTES;

const CHUNK: usize = 64 << 10;

/// One row of the file, with its quoting undone.
#[derive(Default)]
pub struct Record {
    /// The line that it starts on, from 1.
    pub line: u64,
    /// A quote in it is never closed, so the record is only its first line and has no cells.
    pub unclosed: bool,
    /// Each cell, and a comma after it.
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Record {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The cell in a column; empty if the row is shorter.
    pub fn raw(&self, column: usize) -> &[u8] {
        let Some(&end) = self.ends.get(column) else { return &[] };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
        &self.bytes[start..end]
    }

    pub fn cell(&self, column: usize, charset: Charset) -> Cow<'_, str> {
        charset.decode(self.raw(column))
    }

    /// Whether there is nothing but space from a column on.
    pub fn is_blank_from(&self, column: usize) -> bool {
        // DOS programs end a file with Ctrl-Z.
        let blank = |c: char| c.is_whitespace() || c == '\x1a' || c == '\0';
        (column..self.width()).all(|column| self.cell(column, Charset::Utf8).chars().all(blank))
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    fn end_cell(&mut self) {
        self.ends.push(self.bytes.len());
        self.bytes.push(b',');
    }
}

enum Split {
    /// A record of this many bytes, with its line ending.
    Whole(usize),
    Unclosed,
    NeedsMore,
}

/// The records of a stream, read in bounded memory.
pub struct Records<R> {
    input: R,
    delimiter: u8,
    buffer: Vec<u8>,
    start: usize,
    ended: bool,
    line: u64,
}

impl<R: Read> Records<R> {
    pub fn new(input: R, delimiter: u8) -> Self {
        Self { input, delimiter, buffer: Vec::new(), start: 0, ended: false, line: 1 }
    }

    /// Reads the next record that is not blank; `false` at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool, Unreadable> {
        loop {
            let rest = &self.buffer[self.start..];
            if rest.is_empty() && self.ended {
                return Ok(false);
            }
            let (length, unclosed) = match split(rest, self.delimiter, self.ended, record) {
                Split::Whole(length) => (length, false),
                Split::Unclosed => {
                    record.clear();
                    (
                        memchr2(b'\n', b'\r', rest).map_or(rest.len(), |at| past_break(rest, at)),
                        true,
                    )
                }
                Split::NeedsMore if rest.len() > MAX_ROW_BYTES => (rest.len(), false),
                Split::NeedsMore => {
                    self.fill()?;
                    continue;
                }
            };
            if length > MAX_ROW_BYTES {
                return Err(Unreadable::RowTooLong { line: self.line });
            }
            (record.line, record.unclosed) = (self.line, unclosed);
            self.line += line_breaks(&rest[..length]);
            self.start += length;
            if unclosed || !record.is_blank_from(0) {
                return Ok(true);
            }
        }
    }

    fn fill(&mut self) -> Result<(), Unreadable> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let read = self.input.by_ref().take(CHUNK as u64).read_to_end(&mut self.buffer)?;
        self.ended = read < CHUNK;
        Ok(())
    }
}

/// Reads one record from the start of `input`, which is all that is left if `ended`.
fn split(input: &[u8], delimiter: u8, ended: bool, record: &mut Record) -> Split {
    record.clear();
    let mut at = 0;
    loop {
        let spaces = input[at..].iter().take_while(|byte| **byte == b' ').count();
        let quoted = input.get(at + spaces) == Some(&b'"');
        let opening = at + spaces;
        if quoted {
            at = opening + 1;
            loop {
                let Some(length) = memchr(b'"', &input[at..]) else {
                    return if ended { Split::Unclosed } else { Split::NeedsMore };
                };
                record.bytes.extend_from_slice(&input[at..at + length]);
                at += length + 1;
                if input.get(at) != Some(&b'"') {
                    break;
                }
                record.bytes.push(b'"');
                at += 1;
            }
        }
        let stops = |byte: &u8| *byte == delimiter || *byte == b'\n' || *byte == b'\r';
        let end = input[at..].iter().position(stops).map_or(input.len(), |length| at + length);
        // One byte more tells `\r` from `\r\n`.
        if end + 1 >= input.len() && !ended {
            return Split::NeedsMore;
        }
        let bare = &input[at..end];
        if !quoted {
            record.bytes.extend_from_slice(bare);
        } else if !bare.trim_ascii().is_empty() {
            // Text follows the closing quote. Lines later, that quote opened another row's cell.
            if memchr2(b'\n', b'\r', &input[opening..at]).is_some() {
                return Split::Unclosed;
            }
            // On the same line the quotes are part of the text, as in: "Big" rats.
            record.bytes.truncate(record.ends.last().map_or(0, |end| end + 1));
            record.bytes.extend_from_slice(&input[opening..end]);
        }
        record.end_cell();
        match input.get(end) {
            Some(byte) if *byte == delimiter => at = end + 1,
            Some(_) => return Split::Whole(past_break(input, end)),
            None => return Split::Whole(end),
        }
    }
}

fn past_break(input: &[u8], at: usize) -> usize {
    at + if input[at..].starts_with(b"\r\n") { 2 } else { 1 }
}

fn line_breaks(bytes: &[u8]) -> u64 {
    memchr2_iter(b'\n', b'\r', bytes).filter(|at| !bytes[*at..].starts_with(b"\r\n")).count() as u64
}
