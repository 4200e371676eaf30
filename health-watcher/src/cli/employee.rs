//! `employee`

use std::io::{self, BufRead, IsTerminal, Read};

use anyhow::{Context, ensure};
use clap::Subcommand;
use health_watcher_business::{NewEmployee, Staff};
use tower_aspects::model::Secret;

use super::{Environment, output};

/// More than the longest password, in any script.
const LINE_BYTES: u64 = 4096;

#[derive(Subcommand)]
pub enum Action {
    /// Add an employee. The password comes from a prompt, or the first line of standard input
    Add {
        /// What they sign in with
        login: String,
        /// Their full name
        #[arg(long)]
        name: String,
        /// Let them manage accounts and import complaints
        #[arg(long)]
        admin: bool,
    },
    /// Set a new password in the same way, and end the employee's sessions
    ResetPassword {
        /// What they sign in with
        login: String,
    },
    /// Exchange a password for a token, to put in HEALTH_WATCHER_TOKEN
    SignIn {
        /// What you sign in with
        login: String,
    },
}

pub async fn run(action: Action, environment: &Environment) -> anyhow::Result<()> {
    match action {
        Action::Add { login, name, admin } => {
            let new = NewEmployee { login, name, admin, password: new_password()? };
            let added = environment.open_or_create(async |backend| {
                Ok(backend.facades.staff.add_employee(new).await?)
            });
            let employee = added.await?;
            let role = if employee.admin { "administrator" } else { "employee" };
            output::text(format_args!("added {role} {} ({})", employee.login, employee.name))
        }
        Action::ResetPassword { login } => {
            let password = new_password()?;
            environment
                .open_existing(async |backend| {
                    backend.facades.staff.reset_password(login.clone(), password).await?;
                    output::text(format_args!(
                        "changed the password of {login}, and ended their sessions"
                    ))
                })
                .await
        }
        Action::SignIn { login } => {
            let password = password("Password: ")?;
            environment
                .open_existing(async |backend| {
                    output::text(
                        backend.facades.staff.sign_in(login, password).await?.token.expose(),
                    )
                })
                .await
        }
    }
}

fn new_password() -> anyhow::Result<Secret> {
    let first = password("New password: ")?;
    ensure!(
        !io::stdin().is_terminal() || first == password("The same again: ")?,
        "the two passwords differ; nothing was changed"
    );
    Ok(first)
}

fn password(prompt: &str) -> anyhow::Result<Secret> {
    if io::stdin().is_terminal() {
        return Ok(rpassword::prompt_password(prompt).context("cannot read the password")?.into());
    }
    let mut line = String::new();
    let read = io::stdin().lock().take(LINE_BYTES).read_line(&mut line);
    read.context("cannot read the password from standard input")?;
    let password = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
    ensure!(!password.is_empty(), "standard input has no password on its first line");
    Ok(password.into())
}
