//! Keeps the columns of derived values current.
//!
//! A row is stale while its `derived_version` differs from its version. That covers the rows from
//! before a migration, and those that an older server, which knows nothing of these columns, adds
//! or edits. Stale rows are refreshed when the store opens, and before each write to their table.
//!
//! Old rows may be twins under a unique key. The oldest gets the key and the others keep null,
//! until its holder gives it up.

use tower_aspects::Fault;
use tower_aspects::model::reflect::{Described, Object, Record, Shape, Value};

use super::codec;
use super::connection::Connection;
use super::driver::{self, Caching};
use super::layout::{DERIVED_VERSION, DerivedColumn, Mapping};
use super::mapping::DataType;
use super::statement::{Cell, Sql};
use super::tables::Tables;
use crate::backend::rules::{StoreError, StoreResult};
use crate::backend::sql_error::{ErrorClass, classify};

/// The most rows that one step refreshes.
const BATCH: usize = 500;

struct StaleRow {
    id: i64,
    version: i64,
    /// For each derived column, what it holds and what it should hold.
    values: Vec<(Option<String>, Option<String>)>,
}

impl Tables {
    /// The entities that have derived values.
    pub(crate) fn with_derived_values(&self) -> impl Iterator<Item = Described<Record>> {
        self.mappings.iter().map(|mapping| mapping.record).filter(|it| !it.derived.is_empty())
    }

    pub(crate) fn has_stale_rows(
        &self,
        connection: &mut Connection,
        entity: &Record,
    ) -> Result<bool, Fault> {
        Ok(!self.mapping(entity)?.stale_rows(connection, i64::MIN)?.is_empty())
    }

    /// Refreshes one batch of the stale rows after this id. Returns the id to go on after, if any.
    pub(crate) fn refresh_batch(
        &self,
        connection: &mut Connection,
        entity: &Record,
        after: i64,
    ) -> Result<Option<i64>, Fault> {
        Ok(self.mapping(entity)?.refresh_batch(connection, after)?)
    }
}

impl DerivedColumn {
    fn compute(&self, entity: &dyn Object) -> Option<String> {
        self.value.compute(entity.field(self.value.source()))
    }
}

fn cell(value: Option<String>) -> Cell<'static> {
    value.map_or(Cell::Null(DataType::Text), |text| Cell::Text(text.into()))
}

impl Mapping {
    /// Appends the cells of a new row's derived columns.
    pub(super) fn push_derived(&self, entity: &dyn Object, cells: &mut Vec<Cell<'_>>) {
        cells.extend(self.derived.iter().map(|column| cell(column.compute(entity))));
        if !self.derived.is_empty() {
            cells.push(Cell::Int(1));
        }
    }

    /// Appends to the `SET` of an edit. A key is written only if its field changed, so a twin
    /// that holds none can still be edited in other fields.
    pub(super) fn set_derived(&self, sql: &mut Sql<'_>, before: &dyn Object, after: &dyn Object) {
        if self.derived.is_empty() {
            return;
        }
        for column in &self.derived {
            let field = column.value.source();
            if before.field(field) != after.field(field) {
                sql.push(", ").push(&column.name).push(" = ").bind(cell(column.compute(after)));
            }
        }
        // A row that another transaction has just made stale stays so.
        let version = &self.table.columns[self.version].name;
        sql.push(&format!(", {DERIVED_VERSION} = CASE WHEN {DERIVED_VERSION} = {version} THEN "));
        sql.bind(Cell::Int(after.identity().unwrap_or_default().1.into())).push(" END");
    }

    /// Offers the keys that a write gave up to the twins. `after` is `None` for a removal.
    pub(super) fn release_keys(
        &self,
        connection: &mut Connection,
        before: &dyn Object,
        after: Option<&dyn Object>,
    ) -> StoreResult {
        let is_released = |column: &&DerivedColumn| {
            column.compute(before) != after.and_then(|after| column.compute(after))
        };
        let mut released = self.derived.iter().filter(is_released);
        released.try_for_each(|column| self.mark_twins_stale(connection, column))
    }

    fn mark_twins_stale(&self, connection: &mut Connection, column: &DerivedColumn) -> StoreResult {
        let (table, DerivedColumn { name, source, .. }) = (&self.table.name, column);
        let text = format!(
            "UPDATE {table} SET {DERIVED_VERSION} = NULL WHERE {name} IS NULL AND {source} IS NOT NULL"
        );
        driver::execute(connection, &Sql::new(&text, 0), Caching::Keep).map(drop)
    }

    /// Refreshes every stale row. There is usually none, and one look at an index shows that.
    pub(super) fn refresh(&self, connection: &mut Connection) -> StoreResult {
        let mut next = (!self.derived.is_empty()).then_some(i64::MIN);
        while let Some(after) = next {
            next = self.refresh_batch(connection, after)?;
        }
        Ok(())
    }

    fn refresh_batch(&self, connection: &mut Connection, after: i64) -> StoreResult<Option<i64>> {
        let rows = self.stale_rows(connection, after)?;
        let mut next = rows.get(BATCH - 1).map(|last| last.id);
        for row in rows {
            self.refresh_row(connection, &row).map_err(|error| match &error {
                // Another transaction claimed the key, and had not committed when this one looked.
                StoreError::Database(cause) if classify(cause) == ErrorClass::Duplicate => {
                    StoreError::Contention
                }
                _ => error,
            })?;
            for (column, (old, new)) in self.derived.iter().zip(&row.values) {
                if old.is_some() && old != new {
                    self.mark_twins_stale(connection, column)?;
                    next = Some(i64::MIN);
                }
            }
        }
        Ok(next)
    }

    fn stale_rows(&self, connection: &mut Connection, after: i64) -> StoreResult<Vec<StaleRow>> {
        let (id, version) = (self.id_name(), &self.table.columns[self.version].name);
        let mut sql = Sql::new(&format!("SELECT {id}, {version}"), 1);
        for column in &self.derived {
            sql.push(", ").push(&column.name).push(", ").push(&column.source);
        }
        sql.push(" FROM ").push(&self.table.name);
        sql.push(&format!(" WHERE {DERIVED_VERSION} IS DISTINCT FROM {version} AND {id} > "));
        sql.bind(Cell::Int(after)).push(&format!(" ORDER BY {id} LIMIT {BATCH}"));
        let mut rows = Vec::new();
        driver::select(connection, &sql, Caching::Keep, &mut |row| {
            let text =
                |at| -> StoreResult<Value> { codec::value(row, at, DataType::Text, Shape::Text) };
            let values = self.derived.iter().enumerate().map(|(at, column)| {
                let (old, source) = (text(2 + 2 * at)?, text(3 + 2 * at)?);
                Ok((old.view().to_text(), column.value.compute(source.view())))
            });
            let values = values.collect::<StoreResult<_>>()?;
            let (id, version) = (row.int(0)?.unwrap_or_default(), row.int(1)?.unwrap_or_default());
            rows.push(StaleRow { id, version, values });
            Ok(())
        })?;
        Ok(rows)
    }

    /// Gives the row each of its keys that no other holds. The row's version stays as it is.
    fn refresh_row(&self, connection: &mut Connection, row: &StaleRow) -> StoreResult {
        let (table, id) = (&self.table.name, self.id_name());
        let version = &self.table.columns[self.version].name;
        let mut sql = Sql::new(&format!("UPDATE {table} SET {DERIVED_VERSION} = {version}"), 5);
        for (DerivedColumn { name, .. }, (_, key)) in self.derived.iter().zip(&row.values) {
            sql.push(&format!(", {name} = CASE WHEN NOT EXISTS (SELECT 1 FROM {table} other"));
            sql.push(&format!(" WHERE other.{name} = ")).bind(cell(key.clone()));
            sql.push(&format!(" AND other.{id} <> ")).bind(Cell::Int(row.id));
            sql.push(") THEN ").bind(cell(key.clone())).push(" END");
        }
        sql.push(&format!(" WHERE {id} = ")).bind(Cell::Int(row.id));
        sql.push(&format!(" AND {version} = ")).bind(Cell::Int(row.version));
        driver::execute(connection, &sql, Caching::Keep).map(drop)
    }
}
