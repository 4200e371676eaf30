//! The commands, and the options that all of them take.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use jiff::tz::TimeZone;

use super::log::Log;
use super::query::Query;
use super::{Environment, complaint, employee, import, zone};
use crate::server::ServeOptions;
use crate::wiring::Location;

pub const SHARED: &str = "Options of every command";

const DEFAULT_DATABASE: &str =
    if cfg!(feature = "persistent") { "health-watcher.db" } else { "memory" };

/// A public health complaint system. With no command, it serves
#[derive(Parser)]
#[command(name = "health-watcher", bin_name = "health-watcher", version)]
#[command(override_usage = "health-watcher [COMMAND] [OPTIONS]")]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Where the records are: a SQLite file, postgres://... or memory
    #[arg(long, value_name = "DB", default_value = DEFAULT_DATABASE)]
    #[arg(global = true, help_heading = SHARED, env = "HEALTH_WATCHER_DATABASE")]
    database: String,

    /// Work through this server instead, as the holder of HEALTH_WATCHER_TOKEN; repeatable
    #[arg(long, value_name = "URL", value_delimiter = ',')]
    #[arg(global = true, help_heading = SHARED, env = "HEALTH_WATCHER_REMOTE")]
    remote: Vec<String>,

    /// The zone of days and of times that name none, such as America/New_York; by default the machine's
    #[arg(long, value_name = "ZONE", value_parser = zone::parse, allow_hyphen_values = true)]
    #[arg(global = true, help_heading = SHARED, env = "HEALTH_WATCHER_TIMEZONE")]
    timezone: Option<TimeZone>,

    #[command(flatten)]
    log: Log,
}

#[derive(Subcommand)]
pub enum Command {
    /// Serve pages, REST and gRPC on one port
    Serve(Box<ServeOptions>),
    /// Import complaints, health units or diseases from a CSV file
    Import(import::Options),
    /// Write the complaints that match a query as CSV
    Export(Query),
    /// File, track, list and close complaints
    Complaint(complaint::Options),
    /// Add employees, reset passwords and sign in
    #[command(subcommand)]
    Employee(employee::Action),
    /// Copy a SQLite database, also while it is in use
    Backup {
        /// The copy, which must not exist yet
        file: PathBuf,
    },
    /// Show each method and route with the aspects woven on it, outermost first
    Explain {
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        cors: crate::server::CorsOptions,
    },
    /// Print the .proto file of the gRPC services
    Proto,
}

/// What the process was asked to do.
pub struct Invocation {
    pub command: Command,
    pub environment: Environment,
    pub log: Log,
}

impl Invocation {
    /// Ends the process after printing help, or if the arguments are wrong.
    pub fn of_process() -> Self {
        let mut grammar = with_variables(Arguments::command());
        let words = command_first(&grammar, env::args_os().collect());
        let matches = grammar.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
        let Arguments { command, database, remote, timezone, log } =
            Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        // An option outranks a variable, which outranks the default.
        let location = match matches.value_source("database").cmp(&matches.value_source("remote")) {
            std::cmp::Ordering::Greater => Location::Database(database),
            std::cmp::Ordering::Less => Location::Remote(remote),
            std::cmp::Ordering::Equal => {
                let message = "give --database (HEALTH_WATCHER_DATABASE) or --remote \
                    (HEALTH_WATCHER_REMOTE), not both";
                grammar.error(ErrorKind::ArgumentConflict, message).exit()
            }
        };
        let zone = timezone.unwrap_or_else(TimeZone::system);
        Self { command, environment: Environment { location, zone }, log }
    }
}

/// Service managers pass a variable that was not set as an empty one, and a value may hold a
/// password that help must not show.
fn with_variables(command: clap::Command) -> clap::Command {
    command.mut_subcommands(with_variables).mut_args(|option| {
        match option.get_env().map(env::var_os) {
            Some(Some(value)) if value.is_empty() => option.env(None),
            Some(_) => option.hide_env_values(true),
            None => option,
        }
    })
}

/// Puts the command first, and `serve` if there is none. Clap would otherwise forget a `--remote`
/// before the command when another follows it.
fn command_first(grammar: &clap::Command, mut words: Vec<OsString>) -> Vec<OsString> {
    let is_shared = |name: &str| {
        let name = name.strip_prefix("--");
        name.is_some() && grammar.get_arguments().any(|option| option.get_long() == name)
    };
    let mut at = 1;
    let has_command = loop {
        let Some(word) = words.get(at).map(|word| word.to_string_lossy()) else { break false };
        match word.split_once('=') {
            Some((name, _)) if is_shared(name) => at += 1,
            None if is_shared(&word) => at += 2,
            _ if matches!(&*word, "help" | "-h" | "--help" | "-V" | "--version") => return words,
            _ => break !word.starts_with('-'),
        }
    };
    if has_command {
        let end = words[at..].iter().position(|word| word == "--").map_or(words.len(), |n| at + n);
        words[1..end].rotate_left(at - 1);
    } else {
        words.insert(words.len().min(1), "serve".into());
    }
    words
}
