//! The `sqlite3` shell's `.import`, as the measure of what SQLite itself can take.
//!
//! It gets the rows as they were stored, with nothing left to parse or check, and writes no history.
//! It has one transaction for them all, and as much cache as the store's writer.

use std::fs::File;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use tests::database::Database;

/// The columns that the file fills or an index needs.
const COLUMNS: [(&str, &str); 16] = [
    ("id", "INTEGER PRIMARY KEY"),
    ("version", "INTEGER"),
    ("code", "TEXT UNIQUE"),
    ("kind", "TEXT"),
    ("situation", "TEXT"),
    ("opened_at", "INTEGER"),
    ("closed_at", "INTEGER"),
    ("attendant_id", "INTEGER"),
    ("reference", "TEXT"),
    ("fingerprint", "TEXT"),
    ("category", "TEXT"),
    ("address_street", "TEXT"),
    ("address_city", "TEXT"),
    ("address_zip", "TEXT"),
    ("description", "TEXT"),
    ("opinion", "TEXT"),
];

fn run(command: &mut Command) -> Result<String> {
    let output = command.output().context("cannot run the sqlite3 shell")?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success() && errors.is_empty(), "sqlite3 failed: {errors}");
    Ok(String::from_utf8(output.stdout)?)
}

/// How long the shell takes over the complaints of `filled`.
pub fn import(filled: &Database, rows: u32) -> Result<Duration> {
    let folder = TempDir::new()?;
    let shell = |database: &str| {
        let mut command = Command::new("sqlite3");
        command.current_dir(&folder).args(["-init", "/dev/null", "-batch", "-bail", database]);
        command
    };
    let names = COLUMNS.map(|(name, _)| name).join(", ");
    let select = format!("SELECT {names} FROM complaints ORDER BY id");
    let csv = File::create(folder.path().join("rows.csv"))?;
    run(shell(&filled.location).args([".mode csv", &select]).stdout(csv.try_clone()?))?;
    csv.sync_all()?;

    let columns = COLUMNS.map(|(name, kind)| format!("{name} {kind}")).join(", ");
    let indexes = filled.texts(
        "SELECT sql AS text FROM sqlite_schema \
         WHERE type = 'index' AND tbl_name = 'complaints' AND sql IS NOT NULL",
    );
    // The shell stores an empty cell as empty text. Such rows stay out of the partial indexes.
    let indexes = indexes.join(";").replace("IS NOT NULL", "<> ''");
    run(shell("shell.db").arg(format!("CREATE TABLE complaints ({columns}); {indexes}")))?;

    let start = Instant::now();
    run(
        shell("shell.db").args(["PRAGMA cache_size = -16384", ".import --csv rows.csv complaints"])
    )?;
    let taken = start.elapsed();
    let count = run(shell("shell.db").arg("SELECT count(*) FROM complaints"))?;
    ensure!(count.trim() == rows.to_string(), "the shell stored {count} rows");
    Ok(taken)
}
