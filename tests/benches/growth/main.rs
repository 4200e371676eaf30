//! How Health Watcher's work grows with ten times the complaints, and what it does under ten times
//! the load that it can serve. `docs/growth.md` has the method and the figures.

mod bulk;
mod city_file;
mod figures;
mod isolation;
mod memory;
mod overload;
mod queries;
mod shell;

use std::time::Duration;

use anyhow::Result;
use clap::Parser;
use tests::database::Engine;

use city_file::CityFile;

#[derive(Parser)]
struct Options {
    /// The complaints in the large store. The small one has a tenth
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1_000..))]
    rows: u32,
    /// How often each import and export is repeated
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Only this database
    #[arg(long, value_parser = ["sqlite", "postgres"])]
    engine: Option<String>,
    /// Put the file's rows in no order, instead of the oldest first
    #[arg(long)]
    shuffled: bool,
    /// Only measure overload and isolation, on the large store
    #[arg(long)]
    overload: bool,
    /// Only check that everything runs, as `cargo test` does
    #[arg(long)]
    smoke: bool,
    /// Given by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let (rows, rounds, pace) = match options.smoke || !options.bench {
        true => (3_000, 1, Duration::from_millis(20)),
        false => (options.rows, options.rounds, Duration::from_secs(1)),
    };
    let files = [rows / 10, rows].map(|rows| CityFile::write(rows, options.shuffled));
    let [small, large] = files;
    let files = [small?, large?];
    let runtime = tokio::runtime::Runtime::new()?;
    let chosen = |engine: &&Engine| {
        options.engine.as_ref().is_none_or(|name| name.eq_ignore_ascii_case(&format!("{engine:?}")))
    };
    let engines: Vec<_> = Engine::DURABLE.iter().filter(chosen).collect();
    anyhow::ensure!(!engines.is_empty(), "PostgreSQL needs `--features postgres`");
    for engine in engines {
        println!("\n## {engine:?}");
        let large = if options.overload {
            bulk::filled(*engine, &files[1])?
        } else {
            figures::heading(rows);
            let databases = bulk::measure(*engine, &files, rounds)?;
            runtime.block_on(queries::measure(&databases, &files, pace))?;
            let [_, large] = databases;
            large
        };
        runtime.block_on(overload::measure(&large, pace))?;
        runtime.block_on(isolation::measure(&large, pace))?;
    }
    Ok(())
}
