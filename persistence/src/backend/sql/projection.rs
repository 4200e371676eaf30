//! Reads some fields of an entity, and no columns of the others.

use std::iter::once;

use tower_aspects::model::reflect::Object;

use super::driver::Row;
use super::layout::Mapping;
use super::mapping::DataType;
use super::statement::{Cell, Sql};
use crate::backend::rules::StoreResult;

pub(super) struct Projection<'a> {
    pub mapping: &'a Mapping,
    pub fields: &'a [usize],
}

impl Projection<'_> {
    /// The id comes first, since lists are found by it.
    fn fields(&self) -> impl Iterator<Item = usize> {
        let (id, _) = self.mapping.record.identity().unwrap_or_default();
        once(id).chain(self.fields.iter().copied().filter(move |field| *field != id))
    }

    /// `SELECT ` and the columns, and how many they are.
    pub fn select<'s>(&self, binds: usize) -> (Sql<'s>, usize) {
        let (mut sql, mut width) = (Sql::new("SELECT ", binds), 0);
        for column in self.fields().flat_map(|field| self.mapping.spans[field].clone()) {
            sql.push(if width == 0 { "t0." } else { ", t0." });
            sql.push(&self.mapping.table.columns[column].name);
            width += 1;
        }
        (sql, width)
    }

    pub fn entity(&self, row: &dyn Row) -> StoreResult<Box<dyn Object>> {
        let (mapping, mut start) = (self.mapping, 0);
        let mut entity = mapping.record.blank();
        for field in self.fields() {
            let span = &mapping.spans[field];
            let shifted = ShiftedRow { row, from: span.start, to: start };
            mapping.table.decode(&mapping.fields()[field], &shifted, entity.field_mut(field))?;
            start += span.len();
        }
        Ok(entity)
    }
}

/// A row in which a field's columns begin at `to`, and not at `from` as in its table.
struct ShiftedRow<'a> {
    row: &'a dyn Row,
    from: usize,
    to: usize,
}

impl Row for ShiftedRow<'_> {
    fn is_null(&self, at: usize) -> bool {
        self.row.is_null(at - self.from + self.to)
    }

    fn read(
        &self,
        at: usize,
        data_type: DataType,
        take: &mut dyn FnMut(Cell<'_>) -> StoreResult,
    ) -> StoreResult {
        self.row.read(at - self.from + self.to, data_type, take)
    }
}
