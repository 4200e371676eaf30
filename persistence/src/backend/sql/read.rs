use std::collections::HashMap;
use std::fmt::Write;

use tower_aspects::model::query::{Filter, Group, Grouping, Test};
use tower_aspects::model::reflect::{Described, Object, Record, Shape, Slot};
use tower_aspects::storage::{Row, Select};
use tower_aspects::{Fault, LoadLevel};

use super::codec;
use super::connection::Connection;
use super::criteria::{Compiler, Scan, SortKey};
use super::driver::{self, Caching, EachRow};
use super::layout::{List, Mapping, POSITION};
use super::mapping::DataType;
use super::projection::Projection;
use super::statement::{Cell, MAX_BINDS, Sql};
use super::tables::Tables;
use crate::backend::rules::{
    GroupCounts, StoreError, StoreResult, check_order, cursor_keys, load_relations,
};

type Entities = Vec<Box<dyn Object>>;

impl Tables {
    pub(crate) fn get(
        &self,
        connection: &mut Connection,
        entity: Described<Record>,
        id: i64,
        level: &LoadLevel,
    ) -> Result<Option<Box<dyn Object>>, Fault> {
        Ok(self.load(connection, entity, &[id], level)?.pop())
    }

    pub(crate) fn select(
        &self,
        connection: &mut Connection,
        select: &Select<'_>,
    ) -> Result<Vec<Row>, Fault> {
        check_order(select)?;
        let compiler = Compiler { scan: scan(select), ..self.compiler(connection, select.entity)? };
        let (mapping, level) = (compiler.mapping, select.level);
        let condition = compiler.condition(select.filters)?;
        let projection = select.only.map(|fields| Projection { mapping, fields });
        let binds = condition.binds().len() + 2;
        let (mut head, width) = match &projection {
            Some(projection) => projection.select(binds),
            None => (Sql::new(mapping.select_for(level), binds), mapping.table.columns.len()),
        };
        let entity = |row: &dyn driver::Row| match &projection {
            Some(projection) => projection.entity(row),
            None => mapping.entity(row, level),
        };
        let (mut entities, mut values) = (Vec::new(), Vec::new());
        if is_lookup(select) {
            head.push(&mapping.from).append(&condition);
            driver::select(connection, &head, Caching::Keep, &mut |row| {
                entities.push(entity(row)?);
                Ok(())
            })?;
        } else {
            let keys = select.order.iter().map(|sort| compiler.sort_key(sort));
            let keys = keys.collect::<StoreResult<Vec<_>>>()?;
            let shown = if select.keys { &keys[..] } else { &[] };
            shown.iter().for_each(|key| _ = head.push(", ").append(&key.expression));
            head.push(&mapping.from);
            let keyset_ranges = match cursor_keys(select)? {
                Some(last) => SortKey::keyset_ranges(&keys, &last),
                None => vec![(Sql::new("TRUE", 0), 0)],
            };
            for (range, fixed) in keyset_ranges {
                let left = select.limit.map_or(i64::MAX, i64::from) - entities.len() as i64;
                if left == 0 {
                    break;
                }
                let mut sql = head.clone();
                // The cursor's bound goes first: given two bounds on one column, SQLite seeks by
                // the first.
                sql.append(&range).push(" AND ").append(&condition);
                SortKey::order_by(&mut sql, &keys[fixed..]);
                // With a bare parameter SQLite would prepare the statement anew for each limit.
                sql.push(" LIMIT 0 + ").bind(Cell::Int(left));
                sql.push(" OFFSET 0 + ").bind(Cell::Int(select.offset as i64));
                self.query(connection, &sql, &mut |row| {
                    entities.push(entity(row)?);
                    let columns = (width..).zip(shown);
                    values.push(
                        columns.map(|(at, key)| key.read(row, at)).collect::<StoreResult<_>>()?,
                    );
                    Ok(())
                })?;
            }
        }
        self.complete(connection, mapping, &mut entities, level, select.only)?;
        values.resize_with(entities.len(), Vec::new);
        Ok(entities.into_iter().zip(values).map(|(entity, keys)| Row { entity, keys }).collect())
    }

    pub(crate) fn ids(
        &self,
        connection: &mut Connection,
        select: &Select<'_>,
    ) -> Result<Vec<i64>, Fault> {
        check_order(select)?;
        let compiler = self.compiler(connection, select.entity)?;
        let keys = select.order.iter().map(|sort| compiler.sort_key(sort));
        let keys = keys.collect::<StoreResult<Vec<_>>>()?;
        let mut sql = Sql::new("SELECT ", select.filters.len());
        // Every order ends with the id.
        keys.last().iter().for_each(|id| _ = sql.append(&id.expression));
        sql.push(&compiler.mapping.from).append(&compiler.condition(select.filters)?);
        SortKey::order_by(&mut sql, &keys);
        let mut ids = Vec::new();
        self.query(connection, &sql, &mut |row| {
            ids.extend(row.int(0)?);
            Ok(())
        })?;
        Ok(ids)
    }

    pub(crate) fn count(
        &self,
        connection: &mut Connection,
        entity: Described<Record>,
        filters: &[Filter],
    ) -> Result<u64, Fault> {
        let compiler = self.compiler(connection, entity)?;
        let mut sql = Sql::new("SELECT count(*)", filters.len());
        match filters {
            // Only without a WHERE does SQLite count pages instead of rows.
            [] => sql.push(" FROM ").push(&compiler.mapping.table.name),
            _ => sql.push(&compiler.mapping.from).append(&compiler.condition(filters)?),
        };
        let mut count = 0;
        self.query(connection, &sql, &mut |row| {
            count = row.int(0)?.unwrap_or(0) as u64;
            Ok(())
        })?;
        Ok(count)
    }

    pub(crate) fn groups(
        &self,
        connection: &mut Connection,
        entity: Described<Record>,
        filters: &[Filter],
        by: &[Grouping],
        at_least: u64,
    ) -> Result<Vec<Group>, Fault> {
        let mut counts = GroupCounts::new(entity, by)?;
        let compiler = self.compiler(connection, entity)?;
        let (mut sql, mut types, mut grouped) =
            (Sql::new("SELECT count(*)", 0), vec![], String::new());
        for (at, grouping) in by.iter().enumerate() {
            types.push(compiler.group_key(sql.push(", "), grouping)?);
            _ = write!(grouped, "{}{}", if at == 0 { " GROUP BY " } else { ", " }, at + 2);
        }
        sql.push(&compiler.mapping.from).append(&compiler.condition(filters)?).push(&grouped);
        // Groups that differ only in case are merged in Rust, so SQL must not drop small ones
        // first.
        if !by.is_empty() && !by.iter().any(|grouping| matches!(grouping, Grouping::Folded(_))) {
            sql.push(" HAVING count(*) >= ")
                .bind(Cell::Int(at_least.try_into().unwrap_or(i64::MAX)));
        }
        self.query(connection, &sql, &mut |row| {
            let keys = (1..)
                .zip(&types)
                .map(|(at, (data_type, shape))| codec::value(row, at, *data_type, *shape));
            counts.add(keys.collect::<StoreResult<_>>()?, row.int(0)?.unwrap_or(0) as u64);
            Ok(())
        })?;
        Ok(counts.groups(at_least))
    }

    fn compiler(
        &self,
        connection: &Connection,
        entity: Described<Record>,
    ) -> StoreResult<Compiler<'_>> {
        let dialect = driver::dialect(connection);
        Ok(Compiler { tables: self, mapping: self.mapping(&entity)?, dialect, scan: Scan::Other })
    }

    /// Runs a statement that was made from criteria.
    fn query(&self, connection: &mut Connection, sql: &Sql<'_>, each: EachRow<'_>) -> StoreResult {
        if sql.binds().len() > MAX_BINDS {
            return Err(StoreError::criteria(format!(
                "Criteria take at most {MAX_BINDS} conditions."
            )));
        }
        // Plan long lists afresh. During an import, PostgreSQL would keep a plan made for a small
        // table.
        let caching =
            if sql.has_long_list() { Caching::Discard } else { self.reads.admit(sql.text()) };
        driver::select(connection, sql, caching, each)
    }

    fn load(
        &self,
        connection: &mut Connection,
        entity: Described<Record>,
        ids: &[i64],
        level: &LoadLevel,
    ) -> StoreResult<Entities> {
        let mapping = self.mapping(&entity)?;
        let mut sql = Sql::new(mapping.select_for(level), 1);
        sql.push(&mapping.from).push("t0.").push(mapping.id_name());
        sql.one_of(
            driver::dialect(connection),
            DataType::BigInt,
            ids.iter().copied().map(Cell::Int).collect(),
        );
        let mut entities = Vec::with_capacity(ids.len());
        driver::select(connection, &sql, Caching::Keep, &mut |row| {
            entities.push(mapping.entity(row, level)?);
            Ok(())
        })?;
        self.complete(connection, mapping, &mut entities, level, None)?;
        Ok(entities)
    }

    /// Loads what is in other tables: a statement for each list and for each related type.
    fn complete(
        &self,
        connection: &mut Connection,
        mapping: &Mapping,
        entities: &mut Entities,
        level: &LoadLevel,
        only: Option<&[usize]>,
    ) -> StoreResult {
        for list in &mapping.lists {
            let is_read = only.is_none_or(|only| only.contains(&list.field));
            if !entities.is_empty() && is_read && mapping.loads(list.field, level) {
                list.load(connection, entities)?;
            }
        }
        load_relations(entities, level, only, &mut |target, ids, level| {
            self.load(connection, target, ids, level)
        })
    }
}

fn scan(select: &Select<'_>) -> Scan {
    // Only pages ask for keys, and every order ends with the id.
    match (select.keys && select.order.len() == 1, select.after) {
        (true, None) => Scan::ById,
        (true, Some(_)) => Scan::ByIdResumed,
        (false, _) => Scan::Other,
    }
}

/// Whether at most one row can match, by its id or a unique field, so that no order is needed.
fn is_lookup(select: &Select<'_>) -> bool {
    let [Filter::Test(path, Test::Eq(_))] = select.filters else { return false };
    let record = select.entity.get();
    let is_key = record.unique.contains(&path.steps())
        || record.identity().is_some_and(|(id, _)| path.steps() == [id]);
    is_key
        && path.steps().len() == 1
        && !select.keys
        && select.offset == 0
        && select.limit != Some(0)
}

impl Mapping {
    fn loads(&self, field: usize, level: &LoadLevel) -> bool {
        let field = &self.record.get().fields[field];
        !matches!(field.shape, Shape::Deferred(_)) || level.loads(field)
    }

    fn select_for(&self, level: &LoadLevel) -> &str {
        let wanted = |field: &usize| self.loads(*field, level);
        &self.select[usize::from(self.deferred.iter().any(wanted))]
    }

    fn entity(&self, row: &dyn driver::Row, level: &LoadLevel) -> StoreResult<Box<dyn Object>> {
        let mut entity = self.record.blank();
        for (at, node) in self.fields().iter().enumerate() {
            if self.loads(at, level) {
                self.table.decode(node, row, entity.field_mut(at))?;
            }
        }
        Ok(entity)
    }
}

impl List {
    fn load(&self, connection: &mut Connection, owners: &mut Entities) -> StoreResult {
        let ids = || owners.iter().map(|owner| owner.identity().unwrap_or_default().0);
        let positions: HashMap<i64, usize> = ids().zip(0..).collect();
        let mut sql = Sql::new(&self.select, 1);
        sql.one_of(driver::dialect(connection), DataType::BigInt, ids().map(Cell::Int).collect());
        sql.push(" ORDER BY t0.").push(&self.owner).push(", t0.").push(POSITION);
        driver::select(connection, &sql, Caching::Keep, &mut |row| {
            let owner = row.int(self.table.columns.len())?.and_then(|id| positions.get(&id));
            match owner.map(|at| owners[*at].field_mut(self.field).filled()) {
                Some(Slot::List(list)) => self.table.decode(&self.table.root, row, list.push()),
                _ => Ok(()),
            }
        })
    }
}
