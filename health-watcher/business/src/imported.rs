use tower_aspects::Model;

/// What became of one imported record.
#[derive(Clone, Debug, PartialEq, Model)]
pub enum Imported {
    /// It was stored.
    Stored,
    /// It was stored without an attendant, because no employee has that login.
    StoredUnassigned,
    /// It was there already.
    Duplicate,
    /// It was not stored, for this reason.
    Refused(String),
}
