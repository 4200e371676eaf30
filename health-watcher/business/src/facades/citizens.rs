use tower_aspects::facade;

use crate::Error;
use crate::access::Access;
use crate::complaints::draft::Draft;
use crate::complaints::tracking::{Filed, Progress};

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
