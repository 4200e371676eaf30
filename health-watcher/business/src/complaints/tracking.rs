use tower_aspects::Model;
use tower_aspects::model::{Id, Timestamp};

use super::code::TrackingCode;
use super::model::{Complaint, Situation};

/// A complaint was filed.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Filed {
    /// The number that staff know it by.
    pub id: Id<Complaint>,
    /// What the citizen follows it with.
    pub code: TrackingCode,
}

/// What the holder of a tracking code may see: nothing about the reporter.
#[derive(Clone, Debug, PartialEq, Model)]
pub struct Progress {
    /// Where the complaint stands.
    pub situation: Situation,
    /// When it was filed.
    pub opened_at: Timestamp,
    /// When it was closed.
    pub closed_at: Option<Timestamp>,
    /// The department's answer.
    pub opinion: Option<String>,
    /// What was reported.
    pub description: String,
}
