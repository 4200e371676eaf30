use std::io::Read;

use encoding_rs::{GBK, WINDOWS_1251, WINDOWS_1252};
use health_watcher::import::{MAX_CELL_BYTES, MAX_ROW_BYTES};
use proptest::prelude::*;

use super::*;

const CLEAN: &str = "Opened,Type,Description\n2018-01-22,Café,\"JOSÉ’S, \"\"the\"\" bar\nupstairs\"\n2018-01-23,Rat,\n";
const VALUES: [&str; 2] =
    ["2018-01-22T00:00:00Z|Café|JOSÉ’S, \"the\" bar\nupstairs", "2018-01-23T00:00:00Z|Rat"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_usual_encoding_reads_the_same() {
    let marked = format!("\u{feff}{CLEAN}");
    for text in [CLEAN, &marked] {
        assert_eq!(read(text), VALUES);
        assert_eq!(read(utf16(text, u16::to_le_bytes)), VALUES);
        assert_eq!(read(utf16(text, u16::to_be_bytes)), VALUES);
    }
    assert_eq!(read(WINDOWS_1252.encode(CLEAN).0), VALUES);
    assert_eq!(read(CLEAN.replace('é', "e\u{301}")), VALUES);
}

#[test]
fn windows_1252_is_decided_from_the_whole_file() {
    // The bytes of É’ are also a character of UTF-8.
    let text = format!(
        "Opened,Type\n2018-01-22,JOSÉ’S\n{}2018-01-22,Café\n2018-01-22,€5\n",
        "2018-01-22,Rat\n".repeat(6000)
    );
    assert_eq!(read(WINDOWS_1252.encode(&text).0), read(&text));
}

#[test]
fn one_stray_byte_leaves_the_rest_in_utf8() {
    let rows = read(b"Opened,Type\n2018-01-22,Caf\xc3\xa9\n2018-01-22,Caf\xe9\n");
    assert_eq!(rows, ["2018-01-22T00:00:00Z|Café"; 2]);
}

#[test]
fn another_script_is_refused_until_its_encoding_is_named() {
    for (encoding, word) in [(WINDOWS_1251, "Крысы"), (GBK, "恐遍喀乘恐遍喀乘")] {
        let text = format!("Opened,Type\n2018-01-22,{word}\n");
        let file = encoding.encode(&text).0;
        let message = refusal(&file, &hints());
        assert!(message.starts_with("line 2: ") && message.contains("--encoding"), "{message}");
        assert_eq!(read_with(&file, &Hints { encoding: Some(encoding), ..hints() }), read(&text));
    }
}

#[test]
fn delimiters_and_line_endings_make_no_difference() {
    for delimiter in [",", ";", "\t", "|", ", "] {
        for ending in ["\n", "\r\n", "\r"] {
            let file = CLEAN
                .replace(',', delimiter)
                .replace(&format!("S{delimiter}"), "S,")
                .replace('\n', ending);
            assert_eq!(read(&file), VALUES, "{file:?}");
            assert_eq!(read(file.trim_end()), VALUES, "{file:?}");
            let lines: Vec<_> = rows(&file, &hints()).iter().map(|row| row.line).collect();
            assert_eq!(lines, [2, 4], "{file:?}");
        }
    }
}

#[test]
fn excels_separator_line_is_obeyed() {
    assert_eq!(read("sep=^\nOpened^Type\n2018-01-22^a,b\n"), ["2018-01-22T00:00:00Z|a,b"]);
}

#[test]
fn titles_blank_rows_and_repeated_headers_are_not_rows_but_are_lines() {
    let file = "Complaints, all of them, by day\nDate;2018-02-01\n\nOpened;Type\n;\n  \n2018-01-22;Rat\nOpened;Type\nsoon;Rat\n;\n\x1a";
    assert_eq!(read(file), ["2018-01-22T00:00:00Z|Rat", "line 9: openedAt \"soon\" is not a date"]);
    assert_eq!(open(file, &hints()).unwrap().rows(), 2);
}

#[test]
fn a_stray_quote_costs_one_row() {
    let file = "Opened,Type\n2018-01-21,\"Rat\n2018-01-22,\"Big\" rat\n2018-01-23,4\" rat\n2018-01-24,\"cut";
    let expected = [
        "line 2: a quote is never closed",
        "2018-01-22T00:00:00Z|\"Big\" rat",
        "2018-01-23T00:00:00Z|4\" rat",
        "line 5: a quote is never closed",
    ];
    assert_eq!(read(file), expected);
}

#[test]
fn a_row_may_be_short_but_not_long() {
    let rows = read("Opened,Type\n2018-01-22\n2018-01-22,Rat,,\n2018-01-22,Rat,big\n");
    assert_eq!(rows[..2], ["2018-01-22T00:00:00Z", "2018-01-22T00:00:00Z|Rat"]);
    assert!(rows[2].starts_with("line 4: the row has 3 cells and the header 2"), "{}", rows[2]);
}

#[test]
fn a_cell_past_the_limit_rejects_its_row() {
    let row = |length| format!("2018-01-22,{}\n", "x".repeat(length));
    let rows = read(format!("Opened,Type\n{}{}", row(MAX_CELL_BYTES + 1), row(MAX_CELL_BYTES)));
    assert_eq!(rows[0], "line 2: \"Type\" is longer than the limit of 65536 bytes");
    assert!(rows[1].len() > MAX_CELL_BYTES);
}

#[test]
fn an_endless_row_is_refused_soon_after_the_limit() {
    let endless = Cursor::new("Opened,Type\n2018-01-22,").chain(std::io::repeat(b'x'));
    let error = Reader::open(Source::spool(endless).unwrap(), schema(), &hints()).err().unwrap();
    let expected = format!("line 2: the row is longer than the limit of {MAX_ROW_BYTES} bytes");
    assert!(error.to_string().starts_with(&expected), "{error}");
    assert!(refusal("a,".repeat(3000), &hints()).contains("limit of 2000 columns"));
}

#[test]
fn what_is_not_csv_is_named() {
    assert_eq!(refusal("\u{feff}\n \n", &hints()), "the file is empty");
    assert!(refusal(b"PK\x03\x04...", &hints()).contains("Excel workbook"));
    assert!(refusal([0; 100], &hints()).contains("binary data"));
}

#[test]
fn a_record_reads_the_same_wherever_a_buffer_ends() {
    let row = "2018-01-22, \"a\"\"b\r\nc\"\r\n";
    for shift in 0..row.len() {
        let padding = " ".repeat((64 << 10) - "Opened,Type\n\n".len() - shift);
        let rows = rows(format!("Opened,Type\n{padding}\n{row}{row}"), &hints());
        let seen: Vec<_> = rows.iter().map(|row| (row.line, show(row))).collect();
        assert_eq!(seen, [3, 5].map(|line| (line, "2018-01-22T00:00:00Z|a\"b\nc".to_owned())));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_rows_counted_are_the_rows_read(body in "[\",;\r\n a1é\0/-]{0,60}", noise: Vec<u8>) {
        let file = [b"Opened,Type,Zip,Address\n", body.as_bytes(), &noise].concat();
        if let Ok(reader) = open(file, &hints()) {
            prop_assert_eq!(reader.rows(), reader.map(Result::unwrap).count() as u64);
        }
    }
}
