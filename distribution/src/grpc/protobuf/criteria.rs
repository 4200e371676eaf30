//! Criteria as a message. It uses the syntax of a REST query string, and the same parser and
//! limits.

use jiff::tz::TimeZone;
use tower_aspects::Model;
use tower_aspects::model::query::{Query, QueryError};
use tower_aspects::model::reflect::{Described, Record};

/// Which rows are wanted, in what order, and which page of them. Empty criteria match everything.
#[derive(Clone, Model)]
pub(crate) struct Criteria {
    /// A row must pass all of these.
    filters: Vec<CriteriaFilter>,
    /// Paths such as `-openedAt`: `+` is ascending and `-` descending.
    sort_by: Vec<String>,
    /// The rows in a page.
    page_size: Option<u32>,
    /// The page's number, from 0.
    page_number: Option<u64>,
    /// The `next_cursor` of a page. Empty for the first page, without totals.
    cursor: Option<String>,
}

/// A condition on a row.
#[derive(Clone, Model)]
struct CriteriaFilter {
    /// A path in JSON names, such as `address.zip`.
    field: String,
    /// `VALUE`, or `OPERATOR:VALUE;VALUE` with eq, neq, gt, gte, lt, lte, in, nin, btn, nbtn,
    /// contains, starts or null. A backslash escapes `:`, `;` and itself.
    condition: String,
}

impl Criteria {
    pub fn of(query: &Query, entity: Described<Record>) -> Result<Self, QueryError> {
        let mut criteria = Self::blank();
        for (field, text) in query.pairs(entity)? {
            match &*field {
                "sortBy" => criteria.sort_by.push(text),
                "pageSize" => criteria.page_size = text.parse().ok(),
                "pageNumber" => criteria.page_number = text.parse().ok(),
                "cursor" => criteria.cursor = Some(text),
                _ => criteria.filters.push(CriteriaFilter { field, condition: text }),
            }
        }
        Ok(criteria)
    }

    pub fn read(self, entity: Described<Record>, zone: &TimeZone) -> Result<Query, QueryError> {
        let named = |name: &'static str| move |text| (name.to_owned(), text);
        let pairs = (self.filters.into_iter().map(|filter| (filter.field, filter.condition)))
            .chain(self.sort_by.into_iter().map(named("sortBy")))
            .chain(self.page_size.map(|size| size.to_string()).map(named("pageSize")))
            .chain(self.page_number.map(|number| number.to_string()).map(named("pageNumber")))
            .chain(self.cursor.map(named("cursor")));
        Query::read(entity, pairs, zone)
    }
}
