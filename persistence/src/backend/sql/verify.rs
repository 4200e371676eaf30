//! Checks at start-up that the database has the tables that `table!` describes, and the constraints
//! that detect duplicates and dangling relations.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use tower_aspects::model::reflect::{Segment, Shape};
use tower_aspects::{Fault, FaultKind};

use super::codec;
use super::connection::Connection;
use super::driver::{self, Caching};
use super::layout::{Mapping, Node, Table, derived_names};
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

/// The column that is another name for a SQLite table's rowid. A primary key of any other kind,
/// such as `BIGINT PRIMARY KEY`, has an index of its own.
const SQLITE_ROWID: [&str; 2] = [
    "SELECT '', c.name FROM (SELECT ",
    " AS name) t, pragma_table_info(t.name) c \
     WHERE c.pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(t.name) WHERE origin = 'pk')",
];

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
            if driver::dialect(connection) == Dialect::Sqlite {
                let rowid = query_catalog(connection, &mapping.table, |_| SQLITE_ROWID)?.concat();
                let needs_ids = rowid != [mapping.id_name().trim_matches('"')];
                mapping.needs_ids.fetch_or(needs_ids, Ordering::Relaxed);
            }
        }
        if problems.is_empty() {
            return Ok(());
        }
        let message = format!("The database does not fit the mappings: {}.", problems.join("; "));
        Err(Fault::new(FaultKind::Unsupported, message))
    }

    /// Warns of each field that is open to callers' criteria but kept as JSON, which criteria
    /// cannot reach. The rest of the program works, so this does not stop the start.
    pub(crate) fn warn_of_unreachable_fields(&self) {
        for mapping in self.mappings.iter() {
            let record = mapping.record;
            warn_of_json(mapping, &mapping.table.root, Shape::Record(record), record.name);
        }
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

fn warn_of_json(mapping: &Mapping, node: &Node, shape: Shape, path: &str) {
    match node {
        Node::Json(..) => tracing::warn!(
            "`{path}` is marked `filter` or `sort` but kept as JSON, so criteria on it will fail; \
             give the list a table"
        ),
        Node::List(at) => warn_of_json(mapping, &mapping.lists[*at].table.root, shape, path),
        Node::Record(_, parts) | Node::Enum(_, _, parts) => {
            for (part, segment) in parts.iter().zip(Segment::under(shape)) {
                if !matches!(segment, Segment::Field(field) if !field.query.filter && !field.query.sort)
                {
                    let path = format!("{path}.{}", segment.wire_name());
                    warn_of_json(mapping, part, segment.shape(), &path);
                }
            }
        }
        Node::Nothing | Node::Scalar(..) => {}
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
    if mapping.derived.is_empty() {
        return Ok(());
    }
    let table = &mapping.table.name;
    let present = query_catalog(connection, &mapping.table, |catalog| catalog.columns)?.concat();
    let is_missing = |name: &&str| present.iter().all(|column| column != name.trim_matches('"'));
    let missing = derived_names(&mapping.derived).filter(is_missing);
    problems.extend(missing.map(|name| format!("there is no column {table}.{name}")));
    for name in mapping.derived.iter().map(|column| column.name.trim_matches('"')) {
        if !indexes.iter().any(|names| *names == [name]) {
            problems.push(format!("{table} needs a unique index on {name}"));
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
