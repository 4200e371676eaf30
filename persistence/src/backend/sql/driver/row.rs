//! A result row of either database.

use crate::backend::rules::Outcome;
use crate::backend::sql::mapping::Kind;
use crate::backend::sql::statement::Cell;

/// One row of a result.
pub(in crate::backend::sql) trait Row {
    fn is_null(&self, at: usize) -> bool;

    /// Lends the cell to `take`, so that text is copied only once.
    fn read(&self, at: usize, kind: Kind, take: &mut dyn FnMut(Cell<'_>) -> Outcome) -> Outcome;

    /// A count, a rank or an id. Null gives `None`.
    fn int(&self, at: usize) -> Outcome<Option<i64>> {
        let mut found = None;
        self.read(at, Kind::BigInt, &mut |cell| {
            if let Cell::Int(number) = cell {
                found = Some(number);
            }
            Ok(())
        })?;
        Ok(found)
    }
}

pub(in crate::backend::sql) type EachRow<'f> = &'f mut dyn FnMut(&dyn Row) -> Outcome;
