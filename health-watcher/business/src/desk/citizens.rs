use super::Desk;
use crate::Error;
use crate::complaints::draft::Draft;
use crate::complaints::tracking::{Filed, Progress};
use crate::facades::citizens::Citizens;

impl Citizens for Desk {
    async fn file_complaint(&self, draft: Draft) -> Result<Filed, Error> {
        self.complaints.file(draft)
    }

    async fn track_complaint(&self, code: String) -> Result<Progress, Error> {
        self.complaints.track(&code)
    }
}
