//! Checks at start-up that the database has the tables that `table!` describes, and the constraints
//! that detect duplicates and dangling relations.

use std::collections::BTreeMap;

use tower_aspects::model::reflect::{Segment, Shape};
use tower_aspects::{Fault, FaultKind};

use super::codec;
use super::connection::Connection;
use super::driver::{self, Caching};
use super::layout::{Mapping, Node, Table};
use super::mapping::DataType;
use super::statement::{Cell, Dialect, Sql};
use super::tables::Tables;
use crate::backend::rules::{StoreError, StoreResult};

/// Queries of the system catalog, each as the text before and after the table's name. A result row
/// is a group, such as an index, and a column's name.
struct CatalogQueries {
    columns: [&'static str; 2],
    unique: [&'static str; 2],
    foreign: [&'static str; 2],
}

const SQLITE: CatalogQueries = CatalogQueries {
    columns: ["SELECT '', name FROM pragma_table_info(", ")"],
    unique: [
        "SELECT i.name, c.name FROM pragma_index_list(",
        ") i, pragma_index_info(i.name) c WHERE i.\"unique\"",
    ],
    foreign: ["SELECT '', \"from\" FROM pragma_foreign_key_list(", ")"],
};

const POSTGRES: CatalogQueries = CatalogQueries {
    columns: [
        "SELECT '', attname::text FROM pg_attribute WHERE NOT attisdropped AND attrelid = to_regclass(",
        ")",
    ],
    unique: [
        "SELECT indexrelid::text, attname::text FROM pg_index JOIN pg_attribute \
         ON attrelid = indrelid AND attnum = ANY(indkey) WHERE indisunique AND indrelid = to_regclass(",
        ")",
    ],
    foreign: [
        "SELECT '', attname::text FROM pg_constraint JOIN pg_attribute \
         ON attrelid = conrelid AND attnum = ANY(conkey) WHERE contype = 'f' AND conrelid = to_regclass(",
        ")",
    ],
};

impl Tables {
    /// Names everything that the mappings need and the database lacks.
    pub(crate) fn verify(&self, connection: &mut Connection) -> Result<(), Fault> {
        let mut problems = Vec::new();
        for mapping in self.mappings.iter() {
            let lists = mapping.lists.iter().map(|list| &list.table);
            for table in [&mapping.table].into_iter().chain(lists) {
                self.verify_table(connection, table, &mut problems)?;
            }
            verify_keys(connection, mapping, &mut problems)?;
        }
        if problems.is_empty() {
            return Ok(());
        }
        let message = format!("The database does not fit the mappings: {}.", problems.join("; "));
        Err(Fault::new(FaultKind::Unsupported, message))
    }

    fn verify_table(
        &self,
        connection: &mut Connection,
        table: &Table,
        problems: &mut Vec<String>,
    ) -> StoreResult {
        let present = query_catalog(connection, table, |catalog| catalog.columns)?.concat();
        if present.is_empty() {
            problems.push(format!("there is no table {}", table.name));
            return Ok(());
        }
        let foreign = query_catalog(connection, table, |catalog| catalog.foreign)?.concat();
        let among = |names: &[String], at: usize| {
            names.iter().any(|name| name == table.columns[at].name.trim_matches('"'))
        };
        let name = |at: usize| format!("{}.{}", table.name, table.columns[at].name);
        let missing = (0..table.columns.len()).filter(|at| !among(&present, *at));
        problems.extend(missing.map(|at| format!("there is no column {}", name(at))));
        let mut nodes = vec![&table.root];
        while let Some(node) = nodes.pop() {
            match node {
                Node::Record(_, parts) | Node::Enum(_, _, parts) => nodes.extend(parts),
                Node::Scalar(at, Shape::Ref(target)) => {
                    if let Err(StoreError::Unmapped(why)) = self.mapping(target) {
                        problems.push(why);
                    } else if !among(&foreign, *at) {
                        problems.push(format!("{} needs a foreign key", name(*at)));
                    }
                }
                Node::Json(at, shape) if holds_relation(*shape, &mut Vec::new()) => {
                    problems.push(format!("{} is JSON, which cannot hold a relation", name(*at)));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn verify_keys(
    connection: &mut Connection,
    mapping: &Mapping,
    problems: &mut Vec<String>,
) -> StoreResult {
    let indexes = query_catalog(connection, &mapping.table, |catalog| catalog.unique)?;
    let indexes: Vec<Vec<_>> =
        indexes.iter().map(|names| names.iter().map(String::as_str).collect()).collect();
    for key in mapping.record.unique {
        if !indexes.iter().any(|names| mapping.is_key(key, names)) {
            let fields: Vec<_> = key.iter().map(|at| mapping.record.fields[*at].name).collect();
            problems.push(format!(
                "{} needs a unique index on {}",
                mapping.table.name,
                fields.join(", ")
            ));
        }
    }
    Ok(())
}

fn query_catalog(
    connection: &mut Connection,
    table: &Table,
    query: fn(&CatalogQueries) -> [&'static str; 2],
) -> StoreResult<Vec<Vec<String>>> {
    let ([start, end], name) = match driver::dialect(connection) {
        Dialect::Sqlite => (query(&SQLITE), &table.bare_name),
        Dialect::Postgres => (query(&POSTGRES), &table.name),
    };
    let mut sql = Sql::new(start, 1);
    sql.bind(Cell::Text(name.into())).push(end);
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    driver::select(connection, &sql, Caching::Discard, &mut |row| {
        let text =
            |at| codec::value(row, at, DataType::Text, Shape::Text).map(|v| v.view().to_text());
        groups.entry(text(0)?).or_default().push(text(1)?.unwrap_or_default());
        Ok(())
    })?;
    Ok(groups.into_values().collect())
}

fn holds_relation(shape: Shape, seen: &mut Vec<(std::any::TypeId, &'static str)>) -> bool {
    let this = match shape.inner() {
        Shape::Ref(_) => return true,
        Shape::Map(inner) => return holds_relation(*inner, seen),
        Shape::Record(record) => (record.type_id, record.name),
        Shape::Enum(choices) => (choices.type_id, choices.name),
        _ => return false,
    };
    if seen.contains(&this) {
        return false;
    }
    seen.push(this);
    Segment::under(shape).any(|part| holds_relation(part.shape(), seen))
}
