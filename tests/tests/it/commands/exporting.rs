use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};
use tests::deployment::PASSWORD;
use tests::samples::draft_json;

use super::shell::Shell;

const TEXTS: &[&str] = &[
    "=HYPERLINK(\"http://example.org\")",
    "+1 555 0100",
    "-2+3",
    "@SUM(A1)",
    "\t=1",
    " =1",
    "'quoted",
    "NA",
    " two\r\nlines, \"quoted\"; and\ta tab ",
    "2119.0",
    "e\u{301} 🐀 <b>",
];

pub fn rows(export: &str) -> Vec<csv::StringRecord> {
    csv::Reader::from_reader(export.as_bytes()).records().map(Result::unwrap).collect()
}

/// Every cell but the id and the version.
pub fn lasting(export: &str) -> Vec<Vec<String>> {
    assert!(export.starts_with("id,version,"));
    rows(export).iter().map(|row| row.iter().skip(2).map(str::to_owned).collect()).collect()
}

fn fill(shell: &Shell) {
    for (text, kind) in TEXTS.iter().zip((0..3).cycle()) {
        let details = [
            json!({"food": {"establishment": text, "meal": "", "eaters": 3, "sick": 2, "deaths": 0}}),
            json!({"animal": {"animal": text, "quantity": 7, "seenOn": "2020-02-03"}}),
            json!({"special": {"occupation": text}}),
        ];
        let reporters = [json!(null), json!({"name": text}), json!({"phone": text})];
        let zip: String = text.chars().take(20).collect();
        shell.file(&json!({
            "description": text,
            "address": {"street": text, "zip": zip},
            "reporter": reporters[kind],
            "details": details[kind],
        }));
    }
    shell.run(&["complaint", "close", "1", "--opinion", "=1+1"]).ok();
    let imported = "id,date,type,status\n007,2020-01-02 03:04:05.678,Rats,Hold\n,2020-01-03,,\n";
    shell.import(imported, &[]).ok();
}

#[test]
fn an_export_has_no_formula_and_is_imported_unchanged() {
    let source = Shell::new();
    fill(&source);
    let export = source.run(&["export"]).ok();
    for cell in rows(&export).iter().flatten() {
        assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']), "{cell:?}");
    }
    let everything = |shell: &Shell| -> Vec<Value> {
        let mut complaints = shell.list("");
        for complaint in &mut complaints {
            let fields = complaint.as_object_mut().unwrap();
            fields.retain(|name, _| !matches!(&**name, "id" | "version" | "history"));
        }
        complaints
    };
    let all = TEXTS.len() as u64 + 2;
    assert_eq!(source.import(&export, &[]).counts(), [0, all, 0, 0]);
    for shell in Shell::each() {
        assert_eq!(shell.import(&export, &["--timezone", "Asia/Tokyo"]).counts(), [all, 0, 0, 0]);
        assert_eq!(everything(&shell), everything(&source));
        assert_eq!(lasting(&shell.run(&["export"]).ok()), lasting(&export));
    }
}

#[test]
fn an_attendant_is_found_by_login_or_left_out_with_a_warning() {
    let (source, stranger) = (Shell::new(), Shell::new());
    source.feed(&["employee", "add", "inspector", "--name", "Night Inspector"], PASSWORD).ok();
    source.import("date,attendant.login\n2020-01-01,Inspector\n", &[]).ok();
    assert_eq!(source.count("attendant.name=Night Inspector"), 1);
    let export = source.run(&["export"]).ok();
    assert!(export.ends_with(",inspector\r\n"), "{export}");
    assert_eq!(stranger.import(&export, &[]).says("attendant.login").counts(), [1, 0, 0, 1]);
}

#[test]
fn an_export_has_every_match_in_order_across_pages() {
    let days: String = (1..=9).map(|day| format!("{day},2020-01-0{day} 23:00\n")).collect();
    for shell in Shell::each() {
        shell.import(format!("id,date\n{days}"), &[]).ok();
        let query = "openedAt=gte:2020-01-04&sortBy=-openedAt&pageSize=2";
        let export = shell.run(&["export", query, "--timezone", "+02:00"]).ok();
        let references: String = rows(&export).iter().map(|row| row[4].to_owned()).collect();
        assert_eq!(references, "9876543");
        assert_eq!(shell.run(&["export", "kind=food"]).ok().lines().count(), 1);
        shell.run(&["export", "openedAt=soon"]).fails(1, "openedAt");
        shell.run(&["export", "pageNumber=1"]).fails(1, "pageNumber");
    }
}

#[test]
fn an_export_ends_quietly_when_its_reader_has_had_enough() {
    let shell = Shell::new();
    let rows: String = (0..100).map(|id| format!("{id},2020-01-01,{:x<4000}\n", "")).collect();
    shell.import(format!("id,date,details\n{rows}"), &[]).ok();
    let mut export = shell.command(&["export"]);
    let mut child = export.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let end = child.wait_with_output().unwrap();
    assert_eq!((end.status.code(), end.stderr), (Some(0), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn an_export_to_a_full_disk_fails() {
    let shell = Shell::new();
    shell.file(&draft_json("Ill after lunch"));
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    super::shell::Run::of(shell.command(&["export"]).stdout(full)).fails(1, "cannot write");
}
