//! The most that a caller may ask for. Business code is not bound by these.

/// Filters in one query. Each choice of an `anyOf` counts, and each day in a list of days.
pub const FILTERS: usize = 50;
/// Values in one `in` or `nin`.
pub const LIST_LENGTH: usize = 1_000;
/// Values in one query.
pub const VALUES: usize = 5_000;
/// Characters in one value.
pub const VALUE_LENGTH: usize = 4_000;
/// Sort keys in one query.
pub const SORTS: usize = 8;
/// Names in one path.
pub const PATH_DEPTH: usize = 6;
/// Relations that one path goes on through.
pub const RELATIONS: usize = 2;
/// The cost of one query. A filter or a sort key costs 1, and `contains` and `starts` cost 4. Each
/// relation that its path goes through multiplies that by 4.
pub const COST: usize = 256;
