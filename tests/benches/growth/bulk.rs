//! `import` and `export`, as processes from start to exit.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use tempfile::NamedTempFile;
use tests::database::{Database, Engine};
use tests::process::program;

use crate::city_file::CityFile;
use crate::figures::{self, Samples, verdict};
use crate::{memory, shell};

/// One command, on the small and the large store.
#[derive(Default)]
struct Runs {
    seconds: [Samples; 2],
    megabytes: [Samples; 2],
}

impl Runs {
    /// Returns what it printed.
    fn run(&mut self, size: usize, command: &mut Command) -> Result<NamedTempFile> {
        let (output, start) = (NamedTempFile::new()?, Instant::now());
        let mut child = command.stdout(output.reopen()?).spawn()?;
        let mut peak = None;
        let status = loop {
            peak = memory::peak(child.id()).or(peak);
            match child.try_wait()? {
                Some(status) => break status,
                None => thread::sleep(Duration::from_millis(5)),
            }
        };
        self.seconds[size].add(start.elapsed().as_secs_f64());
        ensure!(status.success(), "{command:?} failed");
        self.megabytes[size].add(peak.context("the process's memory could not be read")?);
        Ok(output)
    }

    fn print(&self, work: &str) {
        figures::growth(work, &self.seconds, Some(10.0));
        let [small, large] = self.megabytes.each_ref().map(|samples| samples.quantile(1.0));
        let met = verdict(small.max(large) < 100.0);
        println!("| {work}, peak memory | {small:.0} MB | {large:.0} MB | | 100 MB, {met} |");
    }
}

/// A store with the file's complaints.
pub fn filled(engine: Engine, city: &CityFile) -> Result<Database> {
    let database = Database::new(engine);
    let mut import = program(["import", "--database", &database.location]);
    Runs::default().run(0, import.arg(city.file.path()))?;
    if database.is_postgres() {
        database.execute("VACUUM ANALYZE");
    }
    Ok(database)
}

/// Returns the small and the large store that the last round filled.
pub fn measure(engine: Engine, files: &[CityFile; 2], rounds: u32) -> Result<[Database; 2]> {
    let [mut imports, mut exports, mut sorted_exports]: [Runs; 3] = Default::default();
    let mut shell_seconds: [Samples; 2] = Default::default();
    let mut round = || -> Result<[Database; 2]> {
        let databases = [Database::new(engine), Database::new(engine)];
        for (size, (database, city)) in databases.iter().zip(files).enumerate() {
            let on = |command| program([command, "--database", &database.location]);
            let printed = imports.run(size, on("import").arg(city.file.path()).arg("--json"))?;
            let counts: Value = serde_json::from_reader(printed.reopen()?)?;
            let all = json!({"imported": city.rows, "duplicates": 0, "rejected": 0, "warnings": 0});
            ensure!(counts == all, "the import counted {counts}");

            let exported = exports.run(size, &mut on("export"))?;
            let lines = BufReader::new(File::open(&exported)?).lines().count();
            ensure!(lines == city.rows as usize + 1, "the export has {lines} lines");
            sorted_exports.run(size, on("export").arg("sortBy=address.street"))?;
            if engine == Engine::Sqlite {
                shell_seconds[size].add(shell::import(database, city.rows)?.as_secs_f64());
            }
        }
        Ok(databases)
    };
    for _ in 1..rounds {
        // Or autovacuum would work on these during the next round.
        for database in round()?.iter().filter(|_| engine != Engine::Sqlite) {
            database.execute("DROP SCHEMA public CASCADE");
        }
    }
    let databases = round()?;

    imports.print("Import");
    if engine == Engine::Sqlite {
        figures::growth("The shell's `.import`", &shell_seconds, None);
        let [small, large] =
            [0, 1].map(|size| shell_seconds[size].median() / imports.seconds[size].median());
        let met = verdict(small.min(large) >= 0.2);
        println!("| Import's rate against it | {small:.2}x | {large:.2}x | | 0.2x, {met} |");
    }
    exports.print("Export");
    sorted_exports.print("Export by street");
    Ok(databases)
}
