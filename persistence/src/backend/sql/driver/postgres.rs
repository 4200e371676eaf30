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
use crate::backend::rules::{Outcome, Refusal};
use crate::backend::sql::mapping::Kind;
use crate::backend::sql::statement::{Bind, Cell};

/// PostgreSQL counts days from here.
const EPOCH: Date = Date::constant(2000, 1, 1);
const DAY: i64 = 86_400;

impl QueryFragment<Pg> for Statement<'_> {
    fn walk_ast<'b>(&'b self, pass: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        self.walk(pass, |pass, bind| {
            let kind = match bind {
                Bind::Set(kind, _) | Bind::One(Cell::Null(kind)) => *kind,
                Bind::One(Cell::Bool(_)) => Kind::Bool,
                Bind::One(Cell::Int(_)) => Kind::BigInt,
                Bind::One(Cell::Float(_)) => Kind::Double,
                Bind::One(Cell::Text(_)) => Kind::Text,
                Bind::One(Cell::Bytes(_)) => Kind::Binary,
                Bind::One(Cell::Date(_)) => Kind::Date,
            };
            match kind {
                Kind::Bool => push::<Bool>(pass, bind),
                Kind::SmallInt | Kind::Integer | Kind::BigInt => push::<BigInt>(pass, bind),
                Kind::Double => push::<Double>(pass, bind),
                Kind::Text => push::<Text>(pass, bind),
                Kind::Binary => push::<Binary>(pass, bind),
                Kind::Date => push::<sql_types::Date>(pass, bind),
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

    fn read(&self, at: usize, kind: Kind, take: &mut dyn FnMut(Cell<'_>) -> Outcome) -> Outcome {
        let field = diesel::row::Row::get(&self.0, at);
        take(match field.as_ref().and_then(Field::value) {
            None => Cell::Null(kind),
            Some(value) => decode(kind, value.as_bytes()).ok_or_else(|| {
                Refusal::unreadable(format_args!("it is not of the type {kind:?}"))
            })?,
        })
    }
}

fn decode(kind: Kind, bytes: &[u8]) -> Option<Cell<'_>> {
    let integer = || match *bytes {
        [a, b] => Some(i16::from_be_bytes([a, b]).into()),
        [a, b, c, d] => Some(i32::from_be_bytes([a, b, c, d]).into()),
        _ => bytes.try_into().ok().map(i64::from_be_bytes),
    };
    Some(match kind {
        Kind::Bool => Cell::Bool(bytes == [1]),
        Kind::SmallInt | Kind::Integer | Kind::BigInt => Cell::Int(integer()?),
        Kind::Double => Cell::Float(f64::from_be_bytes(bytes.try_into().ok()?)),
        Kind::Text => Cell::Text(str::from_utf8(bytes).ok()?.into()),
        Kind::Binary => Cell::Bytes(bytes),
        Kind::Date => {
            let since = jiff::SignedDuration::from_secs(integer()?.checked_mul(DAY)?);
            Cell::Date(EPOCH.checked_add(since).ok()?)
        }
    })
}

pub(super) fn select(
    connection: &mut PgConnection,
    statement: Statement<'_>,
    each: EachRow<'_>,
) -> Outcome {
    LoadConnection::<DefaultLoadingMode>::load(connection, statement)?
        .try_for_each(|row| each(&PgRow(row?)))
}
