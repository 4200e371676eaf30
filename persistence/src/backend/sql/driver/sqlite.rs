use std::fmt::Write;

use diesel::connection::LoadConnection;
use diesel::query_builder::{AstPass, QueryFragment};
use diesel::row::Field;
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types::{BigInt, Binary, Double, Text};
use diesel::sqlite::Sqlite;
use diesel::{Connection, QueryResult, SqliteConnection};

use super::query::Statement;
use super::row::{EachRow, Row};
use crate::backend::rules::{StoreError, StoreResult};
use crate::backend::sql::mapping::DataType;
use crate::backend::sql::statement::{Bind, Cell};

impl QueryFragment<Sqlite> for Statement<'_> {
    fn walk_ast<'b>(&'b self, pass: AstPass<'_, 'b, Sqlite>) -> QueryResult<()> {
        self.walk(pass, |pass, bind| match bind {
            Bind::One(Cell::Int(number)) => pass.push_bind_param::<BigInt, _>(number),
            Bind::One(Cell::Bool(flag)) => {
                pass.push_bind_param::<BigInt, i64>(if *flag { &1 } else { &0 })
            }
            Bind::One(Cell::Float(number)) => pass.push_bind_param::<Double, _>(number),
            Bind::One(Cell::Bytes(bytes)) => pass.push_bind_param::<Binary, [u8]>(bytes),
            // diesel caches statements by their bind types too, so a null takes its column's type.
            Bind::One(Cell::Null(DataType::Double)) => pass.push_bind_param::<Double, _>(bind),
            Bind::One(Cell::Null(DataType::Binary)) => pass.push_bind_param::<Binary, _>(bind),
            Bind::One(Cell::Null(
                DataType::Bool | DataType::SmallInt | DataType::Integer | DataType::BigInt,
            )) => pass.push_bind_param::<BigInt, _>(bind),
            _ => pass.push_bind_param::<Text, _>(bind),
        })
    }
}

impl<T> ToSql<T, Sqlite> for Bind<'_> {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Sqlite>) -> serialize::Result {
        match self {
            Bind::One(Cell::Text(text)) => out.set_value(&**text),
            Bind::One(Cell::Date(date)) => out.set_value(date.to_string()),
            Bind::One(_) => return Ok(IsNull::Yes),
            Bind::Set(_, cells) => {
                out.set_value(serde_json::Value::from_iter(cells.iter().map(json)).to_string());
            }
        }
        Ok(IsNull::No)
    }
}

fn json(cell: &Cell<'_>) -> serde_json::Value {
    match cell {
        Cell::Null(_) => serde_json::Value::Null,
        Cell::Bool(flag) => (*flag).into(),
        Cell::Int(number) => (*number).into(),
        Cell::Float(number) => (*number).into(),
        Cell::Text(text) => text.as_ref().into(),
        Cell::Date(date) => date.to_string().into(),
        Cell::Bytes(bytes) => {
            let mut hex = String::new();
            bytes.iter().for_each(|byte| _ = write!(hex, "{byte:02x}"));
            hex.into()
        }
    }
}

struct SqliteRow<'r, 'c>(<SqliteConnection as LoadConnection>::Row<'c, 'r>);

impl Row for SqliteRow<'_, '_> {
    fn is_null(&self, at: usize) -> bool {
        diesel::row::Row::get(&self.0, at).is_none_or(|field| field.is_null())
    }

    fn read(
        &self,
        at: usize,
        data_type: DataType,
        take: &mut dyn FnMut(Cell<'_>) -> StoreResult,
    ) -> StoreResult {
        let field = diesel::row::Row::get(&self.0, at);
        let Some(mut value) = field.as_ref().and_then(Field::value) else {
            return take(Cell::Null(data_type));
        };
        take(match data_type {
            DataType::Bool => Cell::Bool(value.read_long() != 0),
            DataType::SmallInt | DataType::Integer | DataType::BigInt => {
                Cell::Int(value.read_long())
            }
            DataType::Double => Cell::Float(value.read_double()),
            DataType::Text => Cell::Text(value.read_text().into()),
            DataType::Binary => Cell::Bytes(value.read_blob()),
            DataType::Date => {
                Cell::Date(value.read_text().parse().map_err(StoreError::unreadable)?)
            }
        })
    }
}

pub(super) fn select(
    connection: &mut SqliteConnection,
    statement: Statement<'_>,
    each: EachRow<'_>,
) -> StoreResult {
    connection.load(statement)?.try_for_each(|row| each(&SqliteRow(row?)))
}

/// Avoids `RETURNING`, which needs a temporary table. The rows of one `INSERT` get consecutive ids.
pub(super) fn insert(
    connection: &mut SqliteConnection,
    statement: Statement<'_>,
    ids: &mut Vec<i64>,
) -> StoreResult {
    let rows = connection.execute_returning_count(&statement)? as i64;
    let last = connection.last_insert_rowid().map_or(0, i64::from);
    ids.extend(last - rows + 1..=last);
    Ok(())
}
