use std::sync::atomic::Ordering;

use diesel::result::{DatabaseErrorInformation, DatabaseErrorKind, Error};
use tower_aspects::Fault;
use tower_aspects::model::reflect::{Object, View};

use super::connection::Connection;
use super::driver::{self, Caching};
use super::layout::{List, Mapping, POSITION, derived_names};
use super::statement::{Cell, Dialect, MAX_BINDS, Sql};
use super::tables::Tables;
use crate::backend::rules::{StoreError, StoreResult, check_storable, stored_copy};

/// The numbers of rows that one `INSERT` may have. There are few, so that each can stay prepared.
const BATCHES: [usize; 3] = [100, 10, 1];

impl Tables {
    pub(crate) fn insert(
        &self,
        connection: &mut Connection,
        entities: &mut [&mut dyn Object],
    ) -> Result<(), Fault> {
        let Some(first) = entities.first() else { return Ok(()) };
        let mapping = self.mapping(first.record())?;
        let copies = entities.iter().map(|entity| copy_if_needed(&**entity));
        let copies = copies.collect::<StoreResult<Vec<_>>>()?;
        let stored = copies
            .iter()
            .zip(&*entities)
            .map(|(copy, entity)| copy.as_deref().unwrap_or(&**entity));
        mapping.refresh(connection)?;
        let ids = mapping.insert(connection, &stored.collect::<Vec<_>>());
        let ids = ids.map_err(|error| mapping.explain(error, None))?;
        entities.iter_mut().zip(ids).for_each(|(entity, id)| entity.set_identity(id, 1));
        Ok(())
    }

    pub(crate) fn update(
        &self,
        connection: &mut Connection,
        before: &dyn Object,
        after: &dyn Object,
    ) -> Result<(), Fault> {
        let mapping = self.mapping(after.record())?;
        let copy = copy_if_needed(after)?;
        let stored = copy.as_deref().unwrap_or(after);
        let is_loaded = |entity: &dyn Object, field| !matches!(entity.field(field), View::Unloaded);
        let (old, new) =
            (mapping.table.cells(View::Record(before)), mapping.table.cells(View::Record(stored)));
        let mut sql = Sql::new("UPDATE ", 8);
        sql.push(&mapping.table.name).push(" SET ");
        sql.push(&mapping.table.columns[mapping.version].name)
            .push(" = ")
            .bind(new[mapping.version].clone());
        for (field, span) in
            mapping.spans.iter().enumerate().filter(|(at, _)| is_loaded(after, *at))
        {
            let changed = |at: &usize| {
                *at != mapping.version && (!is_loaded(before, field) || old[*at] != new[*at])
            };
            for at in span.clone().filter(changed) {
                sql.push(", ")
                    .push(&mapping.table.columns[at].name)
                    .push(" = ")
                    .bind(new[at].clone());
            }
        }
        mapping.set_derived(&mut sql, before, after);
        mapping.refresh(connection)?;
        let mut write = || {
            mapping.at_version(&mut sql, before);
            let id =
                mapping.execute_on_row(connection, &sql, self.updates.admit(sql.text()), before)?;
            mapping.release_keys(connection, before, Some(after))?;
            let mut lists = mapping.lists.iter().filter(|list| is_loaded(after, list.field));
            lists.try_for_each(|list| {
                list.update(connection, id, before.field(list.field), stored.field(list.field))
            })
        };
        Ok(write().map_err(|error| mapping.explain(error, None))?)
    }

    pub(crate) fn delete(
        &self,
        connection: &mut Connection,
        entity: &dyn Object,
    ) -> Result<(), Fault> {
        let mapping = self.mapping(entity.record())?;
        let (id, _) = entity.identity().unwrap_or_default();
        let mut write = || {
            if !mapping.lists.is_empty() {
                // Takes the row's lock first, as an update does, and so cannot deadlock with one.
                let version = &mapping.table.columns[mapping.version].name;
                let mut sql = Sql::new("UPDATE ", 2);
                sql.push(&mapping.table.name).push(" SET ").push(version).push(" = ").push(version);
                mapping.at_version(&mut sql, entity);
                mapping.execute_on_row(connection, &sql, Caching::Keep, entity)?;
                mapping.lists.iter().try_for_each(|list| list.truncate(connection, id, 0))?;
            }
            let mut sql = Sql::new("DELETE FROM ", 2);
            mapping.at_version(sql.push(&mapping.table.name), entity);
            mapping.execute_on_row(connection, &sql, Caching::Keep, entity)?;
            mapping.release_keys(connection, entity, None)
        };
        Ok(write().map_err(|error| mapping.explain(error, Some(id)))?)
    }
}

fn copy_if_needed(entity: &dyn Object) -> StoreResult<Option<Box<dyn Object>>> {
    check_storable(entity)?.then(|| stored_copy(entity, None)).transpose()
}

/// Runs `INSERT`s for `count` rows of `width` values.
fn insert_rows<'a>(
    start: &str,
    (mut count, width): (usize, usize),
    mut rows: impl Iterator<Item: IntoIterator<Item = Cell<'a>>>,
    mut run: impl FnMut(&mut Sql<'a>) -> StoreResult,
) -> StoreResult {
    while let Some(size) =
        BATCHES.into_iter().find(|size| *size <= count && size * width <= MAX_BINDS)
    {
        let mut sql = Sql::new(start, size * width);
        for (at, row) in rows.by_ref().take(size).enumerate() {
            sql.push(if at > 0 { ", " } else { "" }).tuple(row);
        }
        run(&mut sql)?;
        count -= size;
    }
    Ok(())
}

impl Mapping {
    fn insert(
        &self,
        connection: &mut Connection,
        entities: &[&dyn Object],
    ) -> StoreResult<Vec<i64>> {
        let rows = entities.iter().map(|entity| {
            let mut cells = self.table.cells(View::Record(*entity));
            cells[self.version] = Cell::Int(1);
            cells.remove(self.id);
            self.push_derived(*entity, &mut cells);
            cells
        });
        let (count, mut ids) = (entities.len(), Vec::with_capacity(entities.len()));
        let width = self.table.columns.len() + derived_names(&self.derived).count();
        if self.needs_ids.load(Ordering::Relaxed) && driver::dialect(connection) == Dialect::Sqlite
        {
            ids = self.next_ids(connection, count)?;
            let rows =
                ids.iter().zip(rows).map(|(id, row)| [Cell::Int(*id)].into_iter().chain(row));
            insert_rows(&self.insert_with_id, (count, width), rows, |sql| {
                driver::execute(connection, sql, Caching::Keep).map(drop)
            })?;
        } else {
            insert_rows(&self.insert, (count, width - 1), rows, |sql| {
                driver::insert(connection, sql, self.id_name(), &mut ids)
            })?;
        }
        for list in &self.lists {
            let owners = ids.iter().zip(entities);
            let elements = owners.flat_map(|(id, entity)| elements(*id, entity.field(list.field)));
            list.insert(connection, &elements.collect::<Vec<_>>())?;
        }
        Ok(ids)
    }

    /// The ids after the highest. SQLite has one writer, so no other transaction can take them.
    fn next_ids(&self, connection: &mut Connection, count: usize) -> StoreResult<Vec<i64>> {
        let sql = Sql::new(&format!("SELECT max({}) FROM {}", self.id_name(), self.table.name), 0);
        let mut highest = 0;
        driver::select(connection, &sql, Caching::Keep, &mut |row| {
            highest = row.int(0)?.unwrap_or(0).max(0);
            Ok(())
        })?;
        Ok((1..=count as i64).map(|step| highest.saturating_add(step)).collect())
    }

    fn at_version(&self, sql: &mut Sql<'_>, entity: &dyn Object) {
        let (id, version) = entity.identity().unwrap_or_default();
        sql.push(" WHERE ").push(self.id_name()).push(" = ").bind(Cell::Int(id));
        sql.push(" AND ").push(&self.table.columns[self.version].name);
        sql.push(" = ").bind(Cell::Int(version.into()));
    }

    /// Runs a statement that must find the row of `entity`, and gives its id.
    fn execute_on_row(
        &self,
        connection: &mut Connection,
        sql: &Sql<'_>,
        caching: Caching,
        entity: &dyn Object,
    ) -> StoreResult<i64> {
        let (id, _) = entity.identity().unwrap_or_default();
        match driver::execute(connection, sql, caching)? {
            0 => Err(StoreError::Stale(self.record.get(), id)),
            _ => Ok(id),
        }
    }

    /// Translates a constraint violation into an error that names the entity and its fields.
    fn explain(&self, error: StoreError, deleted: Option<i64>) -> StoreError {
        let StoreError::Database(Error::DatabaseError(error_kind, details)) = &error else {
            return error;
        };
        let record = self.record.get();
        // SQLite reports ON DELETE RESTRICT as the failure of a trigger.
        let is_foreign_key = details.message() == "FOREIGN KEY constraint failed"
            || matches!(
                error_kind,
                DatabaseErrorKind::ForeignKeyViolation | DatabaseErrorKind::RestrictViolation
            );
        match deleted {
            _ if *error_kind == DatabaseErrorKind::UniqueViolation => {
                match clashing_columns(&**details).unwrap_or_default()[..] {
                    [only] if only == self.id_name().trim_matches('"') => {
                        StoreError::IdTaken(record)
                    }
                    ref names => {
                        StoreError::Duplicate(record, self.key_of(names).unwrap_or_default())
                    }
                }
            }
            Some(id) if is_foreign_key => StoreError::Referred(record, id),
            None if is_foreign_key => StoreError::Dangling(record),
            _ => error,
        }
    }

    /// The fields of the unique key that has these columns, or whose derived column this is.
    fn key_of(&self, names: &[&str]) -> Option<&'static [usize]> {
        let derived = self.derived.iter().find(|column| names == [column.name.trim_matches('"')]);
        self.record.get().unique.iter().copied().find(|key| match derived {
            Some(column) => *key == [column.value.source()],
            None => self.is_key(key, names),
        })
    }

    /// Whether `names` are the columns of these fields, in any order.
    pub(super) fn is_key(&self, fields: &[usize], names: &[&str]) -> bool {
        let columns =
            || fields.iter().flat_map(|field| &self.table.columns[self.spans[*field].clone()]);
        columns().count() == names.len()
            && columns().all(|column| names.contains(&column.name.trim_matches('"')))
    }
}

/// PostgreSQL details `Key (a, b)=(...)`; SQLite says `UNIQUE constraint failed: t.a, t.b`.
fn clashing_columns(error: &dyn DatabaseErrorInformation) -> Option<Vec<&str>> {
    let listed = match error.details() {
        Some(details) => details.split_once('(')?.1.split_once(")=")?.0,
        None => error.message().split_once(": ")?.1,
    };
    let names = listed.split(", ").filter_map(|name| name.rsplit('.').next());
    Some(names.map(|name| name.trim_matches('"')).collect())
}

/// An owner's id, a position and the value there.
type Element<'a> = (i64, usize, View<'a>);

fn elements(owner: i64, list: View<'_>) -> impl Iterator<Item = Element<'_>> {
    let list = if let View::List(list) = list { Some(list) } else { None };
    list.into_iter().flat_map(move |list| (0..list.len()).map(move |at| (owner, at, list.item(at))))
}

impl List {
    fn insert(&self, connection: &mut Connection, elements: &[Element<'_>]) -> StoreResult {
        let rows = elements.iter().map(|(owner, at, value)| {
            [Cell::Int(*owner), Cell::Int(*at as i64)].into_iter().chain(self.table.cells(*value))
        });
        insert_rows(&self.insert, (elements.len(), self.table.columns.len() + 2), rows, |sql| {
            driver::execute(connection, sql, Caching::Keep).map(drop)
        })
    }

    /// Leaves the rows up to the first difference alone, so an append writes only what is new.
    fn update(
        &self,
        connection: &mut Connection,
        owner: i64,
        before: View<'_>,
        after: View<'_>,
    ) -> StoreResult {
        let new: Vec<_> = elements(owner, after).collect();
        let kept =
            elements(owner, before).zip(&new).take_while(|(old, new)| old.2 == new.2).count();
        if !matches!(before, View::List(old) if old.len() == kept) {
            self.truncate(connection, owner, kept)?;
        }
        self.insert(connection, &new[kept..])
    }

    fn truncate(&self, connection: &mut Connection, owner: i64, kept: usize) -> StoreResult {
        let mut sql = Sql::new("DELETE FROM ", 2);
        sql.push(&self.table.name)
            .push(" WHERE ")
            .push(&self.owner)
            .push(" = ")
            .bind(Cell::Int(owner));
        sql.push(" AND ").push(POSITION).push(" >= ").bind(Cell::Int(kept as i64));
        driver::execute(connection, &sql, Caching::Keep).map(drop)
    }
}
