use tower_aspects::Model;
use tower_aspects::model::Timestamp;

/// One thing that happened to a complaint. The audit aspect writes these.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct HistoryEntry {
    /// When.
    pub at: Timestamp,
    /// Who: an employee's name and login, `citizen` or `operator`.
    pub actor: String,
    /// What they did.
    pub action: Action,
    /// The field that changed, by its JSON path.
    pub field: Option<String>,
    /// Its value before.
    pub old_value: Option<String>,
    /// Its value after.
    pub new_value: Option<String>,
}

/// What was done to a complaint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Model)]
pub enum Action {
    /// It was filed.
    Filed,
    /// It came from another system.
    Imported,
    /// A field changed.
    Changed,
}
