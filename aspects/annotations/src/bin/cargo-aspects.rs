//! `cargo aspects check`

use std::{
    env,
    ffi::OsString,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use tower_aspects_annotations::Checker;

const USAGE: &str = "\
Checks the annotations and architecture rules of a workspace.

Usage: cargo aspects check [--manifest-path PATH] [--json]

  --manifest-path PATH  Any Cargo.toml of the workspace; by default the nearest one
  --json                Print one JSON document on standard output

Exit status: 0 if no rule is violated, 1 if one is, 2 if the check could not run.";

enum Request {
    Check { manifest: PathBuf, json: bool },
    Print(&'static str),
}

fn main() -> ExitCode {
    match parse(env::args_os().skip(1)).map_err(Into::into).and_then(run) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run(request: Request) -> Result<bool, Box<dyn std::error::Error>> {
    match request {
        Request::Print(text) => Ok(writeln!(io::stdout(), "{text}").map(|()| true)?),
        Request::Check { manifest, json } => {
            let report = Checker::new().check_workspace(manifest)?;
            if json {
                writeln!(io::stdout(), "{}", serde_json::to_string_pretty(&report)?)?;
            } else {
                writeln!(io::stderr(), "{report}")?;
            }
            Ok(report.is_ok())
        }
    }
}

// An argument parser would be compiled by every project that runs the checker from build.rs.
fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Request, String> {
    let mut arguments = arguments.peekable();
    // Cargo passes on the name that it was called with.
    arguments.next_if(|first| first == "aspects");
    let (mut manifest, mut json, mut is_check) = (None, false, false);
    while let Some(argument) = arguments.next() {
        match &*argument.to_string_lossy() {
            "-h" | "--help" | "help" => return Ok(Request::Print(USAGE)),
            "-V" | "--version" => {
                return Ok(Request::Print(concat!("cargo-aspects ", env!("CARGO_PKG_VERSION"))));
            }
            "check" if !is_check => is_check = true,
            "--json" => json = true,
            "--manifest-path" => {
                manifest = Some(arguments.next().ok_or("--manifest-path needs a path")?.into());
            }
            other => match other.strip_prefix("--manifest-path=") {
                Some(path) => manifest = Some(path.into()),
                None => return Err(format!("unexpected argument `{other}`\n\n{USAGE}")),
            },
        }
    }
    if !is_check {
        return Err(format!("a command is needed\n\n{USAGE}"));
    }
    let manifest = manifest.or_else(nearest_manifest);
    let manifest = manifest.ok_or("there is no Cargo.toml in this folder or above it")?;
    Ok(Request::Check { manifest, json })
}

fn nearest_manifest() -> Option<PathBuf> {
    let here = env::current_dir().ok()?;
    here.ancestors().map(|folder| folder.join("Cargo.toml")).find(|path| path.is_file())
}
