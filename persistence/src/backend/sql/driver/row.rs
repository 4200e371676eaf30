//! A result row of either database.

use crate::backend::rules::StoreResult;
use crate::backend::sql::mapping::DataType;
use crate::backend::sql::statement::Cell;

/// One row of a result.
pub(in crate::backend::sql) trait Row {
    fn is_null(&self, at: usize) -> bool;

    /// Lends the cell to `take`, so that text is copied only once.
    fn read(
        &self,
        at: usize,
        data_type: DataType,
        take: &mut dyn FnMut(Cell<'_>) -> StoreResult,
    ) -> StoreResult;

    /// A count, a rank or an id. Null gives `None`.
    fn int(&self, at: usize) -> StoreResult<Option<i64>> {
        let mut found = None;
        self.read(at, DataType::BigInt, &mut |cell| {
            if let Cell::Int(number) = cell {
                found = Some(number);
            }
            Ok(())
        })?;
        Ok(found)
    }
}

pub(in crate::backend::sql) type EachRow<'f> = &'f mut dyn FnMut(&dyn Row) -> StoreResult;
