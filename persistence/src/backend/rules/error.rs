use std::fmt::Display;

use anyhow::anyhow;
use tower_aspects::model::Violation;
use tower_aspects::model::reflect::Record;
use tower_aspects::{Fault, FaultKind};

/// Why a store did not do what it was asked. Each case has one wording, whatever the store.
#[derive(Debug)]
pub(crate) enum StoreError {
    /// The unique key on these fields is taken. Empty if the model does not declare the key.
    Duplicate(&'static Record, &'static [usize]),
    /// The entity refers to one that is not there.
    Dangling(&'static Record),
    /// Another entity refers to the one that was to be removed.
    Referred(&'static Record, i64),
    /// The stored version differs from the one that was read, or the entity is gone.
    Stale(&'static Record, i64),
    /// The value at this path cannot be kept, for this reason.
    Unstorable(String, &'static str),
    Criteria(String),
    /// What is stored does not fit the model.
    Unreadable(String),
    /// The mappings have no table or column for what was asked.
    #[cfg(feature = "sql")]
    Unmapped(String),
    /// The database gave a new entity the id of a stored one.
    #[cfg(feature = "sql")]
    IdTaken(&'static Record),
    /// Another transaction got in the way, and this one may succeed if it runs again.
    #[cfg(feature = "sql")]
    Contention,
    #[cfg(feature = "sql")]
    Database(diesel::result::Error),
}

impl StoreError {
    pub fn criteria(message: impl Into<String>) -> Self {
        Self::Criteria(message.into())
    }

    pub fn incomparable() -> Self {
        Self::criteria("A field cannot be compared in the way that the criteria ask.")
    }

    /// For what a later release of the model crate adds to criteria.
    pub fn unknown_criteria() -> Self {
        Self::criteria("This store does not know such criteria.")
    }

    pub fn unreadable(why: impl Display) -> Self {
        Self::Unreadable(why.to_string())
    }
}

#[cfg(feature = "sql")]
impl From<diesel::result::Error> for StoreError {
    fn from(error: diesel::result::Error) -> Self {
        Self::Database(error)
    }
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Duplicate(entity, key) => duplicate(entity, key),
            StoreError::Dangling(entity) => Self::new(
                FaultKind::Dangling,
                format!("The {} refers to something that does not exist.", entity.name),
            ),
            StoreError::Referred(entity, id) => Self::new(
                FaultKind::Dangling,
                format!("{} {id} cannot be removed while something refers to it.", entity.name),
            ),
            StoreError::Stale(entity, id) => Self::new(
                FaultKind::Conflict,
                format!("{} {id} was changed or removed since it was read.", entity.name),
            ),
            StoreError::Unstorable(path, why) => Violation::new(path, "type", why).into(),
            StoreError::Criteria(message) => Self::new(FaultKind::Unreadable, message),
            StoreError::Unreadable(why) => {
                Self::internal(anyhow!("cannot read what is stored: {why}"))
            }
            #[cfg(feature = "sql")]
            StoreError::Unmapped(why) => Self::caused_by(
                FaultKind::Unsupported,
                "The database is not set up for this.",
                anyhow!(why),
            ),
            #[cfg(feature = "sql")]
            StoreError::IdTaken(entity) => Self::internal(anyhow!(
                "the id of a new {} is taken: its sequence lags behind its table; advance it with setval",
                entity.name
            )),
            #[cfg(feature = "sql")]
            StoreError::Contention => {
                Self::new(FaultKind::Contention, crate::backend::faults::CONTENTION_MESSAGE)
            }
            #[cfg(feature = "sql")]
            StoreError::Database(error) => crate::backend::sql_error::fault(error),
        }
    }
}

fn duplicate(entity: &Record, key: &[usize]) -> Fault {
    let names: Vec<_> = key.iter().map(|at| entity.fields[*at].wire_name).collect();
    let what = if names.is_empty() { "key".to_owned() } else { names.join(" and ") };
    let mut violations = tower_aspects::model::Violations::default();
    for name in names {
        violations.push(Violation::new(name, "unique", "Is already taken."));
    }
    let message = format!("Another {} has this {what}.", entity.name);
    Fault::with_violations(FaultKind::Duplicate, message, violations)
}

#[cfg(feature = "sql")]
pub(crate) type StoreResult<T = ()> = Result<T, StoreError>;
