//! The migrations of both databases and diesel's `table!`s describe the same tables.

use std::collections::BTreeSet;

use tests::database::{Database, Engine};

use super::open;

const DECLARED: &str = include_str!("../../../../health-watcher/src/storage/schema.rs");

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Column {
    table: String,
    name: String,
    kind: String,
    nullable: bool,
}

impl Column {
    fn new(table: &str, name: &str, kind: &str, nullable: bool) -> Self {
        Self { table: table.into(), name: name.into(), kind: kind.to_lowercase(), nullable }
    }
}

pub fn columns(database: &Database) -> BTreeSet<Column> {
    let rows = database.texts(match database.is_postgres() {
        true => {
            "SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable) AS text \
             FROM information_schema.columns WHERE table_schema = 'public' AND table_name !~ '^__'"
        }
        false => {
            "SELECT concat_ws(' ', t.name, c.name, c.type, iif(c.\"notnull\" OR c.pk, 'NO', 'YES')) \
             AS text FROM pragma_table_list t, pragma_table_info(t.name) c \
             WHERE t.name NOT GLOB '__*' AND t.name NOT GLOB 'sqlite_*'"
        }
    });
    let column = |row: &String| match row.split(' ').collect::<Vec<_>>()[..] {
        [table, name, kind, nullable] => Column::new(table, name, kind, nullable == "YES"),
        _ => panic!("{row}"),
    };
    rows.iter().map(column).collect()
}

/// Those in which no row has a value.
pub fn unused_columns(database: &Database) -> Vec<Column> {
    let is_unused = |Column { table, name, .. }: &Column| {
        let any = format!("SELECT 'a' AS text FROM {table} WHERE \"{name}\" IS NOT NULL");
        database.texts(&any).is_empty()
    };
    columns(database).into_iter().filter(is_unused).collect()
}

/// The definition of each index that has a name of its own, from that name on.
pub fn indexes(database: &Database) -> BTreeSet<String> {
    let rows = database.texts(match database.is_postgres() {
        true => {
            "SELECT indexdef AS text FROM pg_indexes \
             WHERE schemaname = 'public' AND indexname !~ '_p?key$'"
        }
        false => "SELECT sql AS text FROM sqlite_schema WHERE type = 'index' AND sql IS NOT NULL",
    });
    rows.iter().map(|row| row.split_once("INDEX ").unwrap().1.to_owned()).collect()
}

fn declared(on_postgres: bool) -> BTreeSet<Column> {
    let mut columns = BTreeSet::new();
    for block in DECLARED.split("diesel::table! {").skip(1) {
        let renamed = block.split_once("sql_name = ").and_then(|(_, rest)| rest.split('"').nth(1));
        let table = renamed.or(block.split_whitespace().next()).unwrap();
        for (name, kind) in block.lines().filter_map(|line| line.trim().split_once(" -> ")) {
            let inner = kind.trim_start_matches("Nullable<").trim_end_matches(['>', ',']);
            let stored = match (inner, on_postgres) {
                ("Bool", true) => "boolean",
                ("Bool" | "BigInt", false) => "integer",
                ("Date", false) => "text",
                (same, _) => same,
            };
            columns.insert(Column::new(table, name, stored, kind.starts_with("Nullable")));
        }
    }
    columns
}

#[tokio::test]
async fn the_migrations_make_exactly_the_declared_columns_and_the_same_indexes_on_each_database() {
    let mut index_names = BTreeSet::new();
    for &engine in Engine::DURABLE {
        let database = Database::new(engine);
        open(&database).await.close().await;
        let (made, declared) = (columns(&database), declared(database.is_postgres()));
        let differences: Vec<_> = made.symmetric_difference(&declared).collect();
        assert!(!made.is_empty() && differences.is_empty(), "{engine:?}: {differences:#?}");
        let name = |index: &String| index.split_whitespace().next().map(str::to_owned);
        index_names.insert(indexes(&database).iter().filter_map(name).collect::<Vec<_>>());
    }
    assert_eq!(index_names.len(), 1, "{index_names:#?}");
}
