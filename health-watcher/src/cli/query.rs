//! A query among a command's arguments.

use clap::Args;
use health_watcher_business::Complaint;
use jiff::tz::TimeZone;
use tower_aspects::model::Criteria;

#[derive(Args)]
pub struct Query {
    /// Filters and sorts as in a URL, such as 'kind=food&openedAt=gte:2024-01-01' or sortBy=-openedAt
    #[arg(value_name = "QUERY")]
    parts: Vec<String>,
}

impl Query {
    pub fn criteria(&self, zone: &TimeZone) -> anyhow::Result<Criteria<Complaint>> {
        Ok(Criteria::parse(&self.parts.join("&"), zone)?)
    }
}
