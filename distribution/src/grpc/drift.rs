use std::path::Path;
use std::{env, fs, io};

use super::contract::Contract;
use super::protobuf::error::ContractError;
use super::protobuf::numbers::Numbers;

const VARIABLE: &str = "UPDATE_CONTRACT";

/// What [`Contract::check`] does about files that are out of date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// Fails.
    Never,
    /// Rewrites them, unless older peers would break.
    Compatible,
    /// Rewrites them whatever the change.
    Breaking,
}

impl Update {
    /// `UPDATE_CONTRACT=1` is `Compatible`, `UPDATE_CONTRACT=breaking` is `Breaking`, and anything
    /// else is `Never`.
    pub fn from_env() -> Self {
        match env::var(VARIABLE).as_deref() {
            Ok("1") => Self::Compatible,
            Ok("breaking") => Self::Breaking,
            _ => Self::Never,
        }
    }
}

impl Contract {
    /// For a test: fails if the checked-in files under `root` are out of date, or if the contract
    /// would break peers that were built from them. The error says how to update.
    ///
    /// For the package `shop.v1` the files are `shop/v1/shop.proto` and `shop/v1/shop.numbers`.
    pub fn check(&self, root: impl AsRef<Path>, update: Update) -> Result<(), ContractError> {
        let proto = root.as_ref().join(self.0.schema.file_name());
        let numbers = proto.with_extension("numbers");
        let breaks = self.0.numbers.breaks(&Numbers::parse(&read(&numbers)?)?);
        if !breaks.is_empty() && update != Update::Breaking {
            return Err(ContractError(format!(
                "these changes would break peers built from {}:\n- {}\n\
                 Undo them, or start a new version of the package. If no such peer exists, run this \
                 test with {VARIABLE}=breaking.",
                proto.display(),
                breaks.join("\n- ")
            )));
        }
        for (path, wanted) in [(&numbers, self.numbers()), (&proto, self.proto())] {
            let found = read(path)?;
            if found == wanted {
                continue;
            } else if update == Update::Never {
                return Err(out_of_date(path, &found, &wanted));
            }
            let created = path.parent().map_or(Ok(()), fs::create_dir_all);
            created.and_then(|()| fs::write(path, wanted)).map_err(|error| failed(path, &error))?;
        }
        Ok(())
    }
}

fn read(path: &Path) -> Result<String, ContractError> {
    match fs::read_to_string(path) {
        // Git may check the files out with either line ending.
        Ok(text) => Ok(text.replace("\r\n", "\n")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        Err(error) => Err(failed(path, &error)),
    }
}

fn failed(path: &Path, error: &io::Error) -> ContractError {
    ContractError(format!("{}: {error}", path.display()))
}

fn out_of_date(path: &Path, found: &str, wanted: &str) -> ContractError {
    let only_in = |sign: char, text: &str, other: &str| -> String {
        let lines = text.lines().filter(|line| other.lines().all(|known| known != *line));
        lines.take(20).map(|line| format!("{sign} {line}\n")).collect()
    };
    ContractError(format!(
        "{} is out of date:\n{}{}If you renamed a type or a field, first rename it in the .numbers \
         file, so that it keeps its number. Then run this test with {VARIABLE}=1 and commit the result.",
        path.display(),
        only_in('-', found, wanted),
        only_in('+', wanted, found),
    ))
}
