/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The draft breaks these rules.
    #[error("Some values are not valid.")]
    Invalid(Vec<Violation>),
    /// No complaint has the tracking code.
    #[error("No complaint has this tracking code.")]
    UnknownCode,
    /// The cause is in the log.
    #[error("Something went wrong on our side.")]
    Internal,
}

/// One broken rule.
#[derive(Debug, serde::Serialize)]
pub struct Violation {
    /// The field, by its JSON path.
    pub path: &'static str,
    /// The rule's name.
    pub facet: &'static str,
    /// A sentence for a person.
    pub message: String,
}
