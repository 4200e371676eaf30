//! The command line. Each command is a few calls on the facades, local or remote alike.

mod arguments;
mod backup;
mod complaint;
mod employee;
mod explain;
mod export;
mod import;
mod log;
mod output;
mod query;
mod site;
mod zone;

use std::process::ExitCode;

use anyhow::Context;

use crate::contract::contract;
use crate::server;
use arguments::{Command, Invocation};
use site::Site;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Invocation { command, site, log } = Invocation::of_process();
    log.start(matches!(command, Command::Serve(_)));
    // To an import, 1 means that some rows were rejected.
    let failure = if matches!(command, Command::Import(_)) { 2 } else { 1 };
    let outcome = tokio::runtime::Runtime::new()
        .context("cannot start the runtime")
        .and_then(|runtime| runtime.block_on(run(command, &site)));
    outcome.unwrap_or_else(|error| {
        if error.is::<output::ReaderLeft>() {
            return ExitCode::SUCCESS;
        }
        output::failure(&error, &site);
        ExitCode::from(failure)
    })
}

async fn run(command: Command, site: &Site) -> anyhow::Result<ExitCode> {
    match command {
        Command::Serve(options) => {
            server::serve(&site.location, site.zone.clone(), *options).await?
        }
        Command::Import(options) => return import::run(options, site).await,
        Command::Export(query) => export::run(&query, site).await?,
        Command::Complaint(options) => complaint::run(options, site).await?,
        Command::Employee(action) => employee::run(action, site).await?,
        Command::Backup { file } => backup::run(&file, site).await?,
        Command::Explain { json, cors } => explain::run(json, &cors.origins, site).await?,
        Command::Proto => output::bytes(contract()?.proto().as_bytes())?,
    }
    Ok(ExitCode::SUCCESS)
}
