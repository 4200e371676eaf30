use std::io::Write;

use diesel::connection::{DefaultLoadingMode, LoadConnection};
use diesel::pg::Pg;
use diesel::query_builder::{AstPass, QueryFragment};
use diesel::row::Field;
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types::{self, Array, BigInt, Binary, Bool, Double, HasSqlType, Text};
use diesel::{PgConnection, QueryResult};
use tower_aspects::model::Date;

use super::query::Statement;
use super::row::{EachRow, Row};
use crate::backend::rules::{StoreError, StoreResult};
use crate::backend::sql::mapping::DataType;
use crate::backend::sql::statement::{Bind, Cell};

/// PostgreSQL counts days from here.
const EPOCH: Date = Date::constant(2000, 1, 1);
const DAY: i64 = 86_400;

impl QueryFragment<Pg> for Statement<'_> {
    fn walk_ast<'b>(&'b self, pass: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        self.walk(pass, |pass, bind| {
            let data_type = match bind {
                Bind::Set(data_type, _) | Bind::One(Cell::Null(data_type)) => *data_type,
                Bind::One(Cell::Bool(_)) => DataType::Bool,
                Bind::One(Cell::Int(_)) => DataType::BigInt,
                Bind::One(Cell::Float(_)) => DataType::Double,
                Bind::One(Cell::Text(_)) => DataType::Text,
                Bind::One(Cell::Bytes(_)) => DataType::Binary,
                Bind::One(Cell::Date(_)) => DataType::Date,
            };
            match data_type {
                DataType::Bool => push::<Bool>(pass, bind),
                DataType::SmallInt | DataType::Integer | DataType::BigInt => {
                    push::<BigInt>(pass, bind)
                }
                DataType::Double => push::<Double>(pass, bind),
                DataType::Text => push::<Text>(pass, bind),
                DataType::Binary => push::<Binary>(pass, bind),
                DataType::Date => push::<sql_types::Date>(pass, bind),
            }
        })
    }
}

fn push<'b, T: 'static>(pass: &mut AstPass<'_, 'b, Pg>, bind: &'b Bind<'b>) -> QueryResult<()>
where
    Pg: HasSqlType<T>,
{
    match bind {
        Bind::One(cell) => pass.push_bind_param::<T, _>(cell),
        Bind::Set(_, cells) => pass.push_bind_param::<Array<T>, _>(cells),
    }
}

impl<T> ToSql<T, Pg> for Cell<'_> {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
        match self {
            Cell::Null(_) => return Ok(IsNull::Yes),
            Cell::Bool(flag) => out.write_all(&[u8::from(*flag)]),
            Cell::Int(number) => out.write_all(&number.to_be_bytes()),
            Cell::Float(number) => out.write_all(&number.to_be_bytes()),
            Cell::Text(text) => out.write_all(text.as_bytes()),
            Cell::Bytes(bytes) => out.write_all(bytes),
            Cell::Date(date) => {
                let days = i32::try_from(date.duration_since(EPOCH).as_secs() / DAY)?;
                out.write_all(&days.to_be_bytes())
            }
        }?;
        Ok(IsNull::No)
    }
}

struct PgRow(<PgConnection as LoadConnection>::Row<'static, 'static>);

impl Row for PgRow {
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
        take(match field.as_ref().and_then(Field::value) {
            None => Cell::Null(data_type),
            Some(value) => decode(data_type, value.as_bytes()).ok_or_else(|| {
                StoreError::unreadable(format_args!("it is not of the type {data_type:?}"))
            })?,
        })
    }
}

fn decode(data_type: DataType, bytes: &[u8]) -> Option<Cell<'_>> {
    let integer = || match *bytes {
        [a, b] => Some(i16::from_be_bytes([a, b]).into()),
        [a, b, c, d] => Some(i32::from_be_bytes([a, b, c, d]).into()),
        _ => bytes.try_into().ok().map(i64::from_be_bytes),
    };
    Some(match data_type {
        DataType::Bool => Cell::Bool(bytes == [1]),
        DataType::SmallInt | DataType::Integer | DataType::BigInt => Cell::Int(integer()?),
        DataType::Double => Cell::Float(f64::from_be_bytes(bytes.try_into().ok()?)),
        DataType::Text => Cell::Text(str::from_utf8(bytes).ok()?.into()),
        DataType::Binary => Cell::Bytes(bytes),
        DataType::Date => {
            let since = jiff::SignedDuration::from_secs(integer()?.checked_mul(DAY)?);
            Cell::Date(EPOCH.checked_add(since).ok()?)
        }
    })
}

pub(super) fn select(
    connection: &mut PgConnection,
    statement: Statement<'_>,
    each: EachRow<'_>,
) -> StoreResult {
    LoadConnection::<DefaultLoadingMode>::load(connection, statement)?
        .try_for_each(|row| each(&PgRow(row?)))
}
