//! Which encoding a file is in.
//!
//! UTF-16 shows in the first bytes. UTF-8 and Windows-1252 share their separators and may agree for
//! a million lines, so records are split first and the choice is made from all of them.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::Source;
use crate::import::Unreadable;

const SIGNATURES: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "an Excel workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"%PDF-", "a PDF document"),
    (b"SQLite format 3\0", "a database"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
    (b"<!DOCTYPE", "a web page"),
    (b"<!doctype", "a web page"),
    (b"<?xml", "XML"),
];

/// A source whose encoding is known as far as its first bytes tell.
pub struct Text {
    source: Source,
    declared: Option<&'static Encoding>,
}

impl Text {
    pub fn open(mut source: Source, named: Option<&'static Encoding>) -> Result<Self, Unreadable> {
        let mut head = Vec::new();
        source.by_ref().take(1024).read_to_end(&mut head)?;
        if let Some((_, format)) = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
            return Err(Unreadable::NotCsv(format));
        }
        let marked = Encoding::for_bom(&head).map(|(encoding, _)| encoding);
        let declared = marked.or(named).or_else(|| unmarked_utf16(&head));
        let controls = head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count();
        if declared.is_none() && controls * 16 > head.len() {
            return Err(Unreadable::NotCsv("binary data"));
        }
        Ok(Self { source, declared })
    }

    /// Whether the file or the user said what the encoding is.
    pub fn is_declared(&self) -> bool {
        self.declared.is_some()
    }

    /// The bytes from the start, without a byte-order mark; in UTF-8 if the encoding is declared.
    pub fn read(&mut self) -> io::Result<impl Read + '_> {
        self.source.rewind()?;
        Ok(transcode(&mut self.source, self.declared))
    }

    /// Like [`Self::read`], for the last time.
    pub fn into_read(mut self) -> io::Result<Box<dyn Read + Send>> {
        self.source.rewind()?;
        Ok(Box::new(transcode(self.source, self.declared)))
    }
}

fn transcode<R: Read>(bytes: R, from: Option<&'static Encoding>) -> DecodeReaderBytes<R, Vec<u8>> {
    DecodeReaderBytesBuilder::new()
        .encoding(from.filter(|encoding| *encoding != UTF_8))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes)
}

/// Separators, digits and Latin letters have a zero byte in UTF-16, always on the same side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side| head.iter().skip(side).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let stands_out = |many: usize, few: usize| many * 8 > head.len() && many > few * 8;
    if stands_out(odd, even) { Some(UTF_16LE) } else { stands_out(even, odd).then_some(UTF_16BE) }
}

/// How the bytes of a record become text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Charset {
    /// UTF-8, in which a stray byte is read as Windows-1252.
    Utf8,
    Windows1252,
}

impl Charset {
    pub fn decode(self, bytes: &[u8]) -> std::borrow::Cow<'_, str> {
        let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        match (self, str::from_utf8(bytes)) {
            (Self::Windows1252, _) => legacy(bytes),
            (Self::Utf8, Ok(text)) => text.into(),
            (Self::Utf8, Err(_)) => bytes
                .utf8_chunks()
                .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
                .collect::<String>()
                .into(),
        }
    }
}

/// Evidence for each encoding, gathered over the whole file.
#[derive(Default)]
pub struct CharsetDetector {
    /// Counts of the non-ASCII records: those that are UTF-8, allowing a stray byte or two, and the rest.
    utf8: u64,
    other: u64,
    /// In the rest: the non-ASCII bytes, and how many of them are in runs of four or more.
    high: usize,
    in_runs: usize,
    first_run: Option<u64>,
}

impl CharsetDetector {
    pub fn add(&mut self, line: u64, record: &[u8]) {
        if record.is_ascii() {
            return;
        }
        let strays = record.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>();
        let high = record.iter().filter(|byte| !byte.is_ascii()).count();
        if strays <= 2 && strays * 4 < high {
            self.utf8 += 1;
            return;
        }
        self.other += 1;
        self.high += high;
        for run in record.split(u8::is_ascii).filter(|run| run.len() > 3) {
            self.in_runs += run.len();
            self.first_run.get_or_insert(line);
        }
    }

    pub fn charset(&self) -> Result<Charset, Unreadable> {
        match self.first_run {
            // Windows-1252 text has isolated non-ASCII bytes. Long runs mean another script.
            Some(line) if self.in_runs * 2 > self.high => Err(Unreadable::Encoding { line }),
            _ if self.other > self.utf8 => Ok(Charset::Windows1252),
            _ => Ok(Charset::Utf8),
        }
    }
}
