use std::fmt;

/// Why a contract cannot be built, is out of date, or lacks what was asked of it.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ContractError(pub(crate) String);

/// As `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for ContractError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
