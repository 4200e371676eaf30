//! What rows become.

mod complaints;
mod guide;
pub mod meaning;
mod violations;

use std::hash::BuildHasher;

use health_watcher_business::{Error, Imported};
use tower_aspects::model::reflect::Value;

use super::Schema;
pub use complaints::Complaints;
pub use guide::{Diseases, HealthUnits};

/// A kind of record that can be imported.
pub trait Target: Send + 'static {
    /// What one row becomes.
    type Record: Send + 'static;
    /// The facade that stores the records.
    type Handle;

    /// The fields that columns can fill.
    fn schema(&self) -> Schema;

    /// The record for a row's values, which are in the order of the schema, or why there is none.
    /// `others` is [`Row::others`](super::Row::others).
    fn record(
        &self,
        cells: Vec<Option<Value>>,
        others: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<Self::Record, String>;

    /// A hash of each piece of information in the record. A dry run counts the record as a duplicate
    /// if earlier rows had all of them.
    fn facts(record: &Self::Record, hasher: &impl BuildHasher) -> Vec<u64>;

    /// Stores the records in one transaction.
    fn store(
        handle: &Self::Handle,
        records: Vec<Self::Record>,
    ) -> impl Future<Output = Result<Vec<Imported>, Error>>;

    /// What [`store`](Self::store) would answer.
    fn preview(
        handle: &Self::Handle,
        records: Vec<Self::Record>,
    ) -> impl Future<Output = Result<Vec<Imported>, Error>>;
}
