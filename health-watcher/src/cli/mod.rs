//! The command line. Each command is a few calls on the facades, local or remote alike.

mod arguments;
mod backup;
mod complaint;
mod employee;
mod environment;
mod explain;
mod export;
mod import;
mod log;
mod output;
mod query;
mod zone;

use std::process::ExitCode;

use anyhow::Context;

use crate::contract::contract;
use crate::server;
use arguments::{Command, Invocation};
use environment::Environment;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Invocation { command, environment, log } = Invocation::of_process();
    log.start(matches!(command, Command::Serve(_)));
    // To an import, 1 means that some rows were rejected.
    let failure = if matches!(command, Command::Import(_)) { 2 } else { 1 };
    let outcome = tokio::runtime::Runtime::new()
        .context("cannot start the runtime")
        .and_then(|runtime| runtime.block_on(run(command, &environment)));
    outcome.unwrap_or_else(|error| {
        if error.is::<output::ReaderLeft>() {
            return ExitCode::SUCCESS;
        }
        output::failure(&error, &environment);
        ExitCode::from(failure)
    })
}

async fn run(command: Command, environment: &Environment) -> anyhow::Result<ExitCode> {
    match command {
        Command::Serve(options) => {
            server::serve(&environment.location, environment.zone.clone(), *options).await?
        }
        Command::Import(options) => return import::run(options, environment).await,
        Command::Export(query) => export::run(&query, environment).await?,
        Command::Complaint(options) => complaint::run(options, environment).await?,
        Command::Employee(action) => employee::run(action, environment).await?,
        Command::Backup { file } => backup::run(&file, environment).await?,
        Command::Explain { json, cors } => explain::run(json, &cors.origins, environment).await?,
        Command::Proto => output::bytes(contract()?.proto().as_bytes())?,
    }
    Ok(ExitCode::SUCCESS)
}
