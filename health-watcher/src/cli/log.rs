//! The log, on standard error.

use std::env;
use std::io::{self, IsTerminal};

use clap::{Args, ValueEnum};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::ParseError;

use super::arguments::SHARED;

#[derive(Args)]
pub struct Log {
    /// What to log, such as debug or warn,tower_aspects=info; by default RUST_LOG, or else info when serving
    #[arg(long = "log", value_name = "FILTER", value_parser = checked)]
    #[arg(global = true, help_heading = SHARED, env = "HEALTH_WATCHER_LOG")]
    filter: Option<String>,

    /// How to write each line of the log
    #[arg(long = "log-format", value_name = "FORMAT", default_value = "text")]
    #[arg(global = true, help_heading = SHARED, env = "HEALTH_WATCHER_LOG_FORMAT")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

fn checked(filter: &str) -> Result<String, String> {
    // A word alone would be taken for a module's name, and a misspelt level would silence the log.
    let is_word = filter.chars().all(char::is_alphabetic);
    if is_word && filter.parse::<tracing::level_filters::LevelFilter>().is_err() {
        return Err("expected off, error, warn, info, debug, trace or MODULE=LEVEL".to_owned());
    }
    EnvFilter::try_new(filter).map_err(|error: ParseError| error.to_string())?;
    Ok(filter.to_owned())
}

impl Log {
    /// Commands other than `serve` report their own failures, so by default they log nothing.
    pub fn start(self, serving: bool) {
        let asked = self.filter.or_else(|| env::var("RUST_LOG").ok()).filter(|f| !f.is_empty());
        let filter = asked.as_deref().unwrap_or(if serving { "info" } else { "off" });
        let log = tracing_subscriber::fmt()
            .with_env_filter(EnvFilter::new(filter))
            .with_writer(io::stderr)
            .log_internal_errors(false)
            .with_ansi(io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none());
        // A program that embeds this one may have set its own.
        let _ = match self.format {
            Format::Text => log.try_init(),
            Format::Json => log.json().flatten_event(true).try_init(),
        };
    }
}
