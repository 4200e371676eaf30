//! Measures woven code against what one would use in its place. `docs/performance.md` has the
//! method and the results.

mod aspects;
mod build_time;
mod callers;
mod citizens;
mod codec;
mod loading;
mod measure;
mod report;
mod validation;

use std::time::Duration;

use clap::Parser;
use tracing_subscriber::EnvFilter;

use measure::Session;

/// Runs both sides of each comparison in alternation. Under `cargo test` it only checks that they
/// work.
#[derive(Parser)]
struct Options {
    /// Run only the rows whose names contain one of these
    filters: Vec<String>,
    /// How often each side runs
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// How long each run lasts, in milliseconds
    #[arg(long, default_value_t = 1000)]
    window: u64,
    /// `cargo bench` passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> anyhow::Result<()> {
    let Options { filters, rounds, window, bench } = Options::parse();
    // As in the servers, so that a call in this process opens its span too.
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new("info,tower_aspects_persistence=warn"))
        .with_writer(std::io::stderr)
        .init();
    let mut session = match bench {
        true => Session::new(filters, rounds, Duration::from_millis(window)),
        false => Session::smoke(filters),
    };
    aspects::run(&mut session)?;
    codec::run(&mut session)?;
    validation::run(&mut session)?;
    loading::run(&mut session)?;
    citizens::run(&mut session)?;
    build_time::run(&mut session)?;
    session.finish()
}
