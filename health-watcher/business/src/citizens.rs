use tower_aspects::model::{Id, Timestamp};
use tower_aspects::{Model, facade};

use crate::{Access, Complaint, Draft, Error, Situation, TrackingCode};

/// What anyone can do, with no account.
#[facade]
pub trait Citizens {
    /// Files a complaint.
    #[command]
    #[with(Access::Anyone)]
    async fn file_complaint(&self, draft: Draft) -> Result<Filed, Error>;

    /// Where the complaint with this tracking code stands. Case and dashes do not matter.
    #[query]
    #[with(Access::Anyone)]
    async fn track_complaint(&self, code: String) -> Result<Progress, Error>;
}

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
