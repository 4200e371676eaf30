use std::fmt::Write;

use tower_aspects::model::query::{Key, Sort};
use tower_aspects::model::reflect::{Shape, Value, View};

use super::compiler::Compiler;
use super::path::Joins;
use crate::backend::rules::{StoreError, StoreResult};
use crate::backend::sql::codec;
use crate::backend::sql::driver::Row;
use crate::backend::sql::mapping::DataType;
use crate::backend::sql::statement::{Cell, Sql, literal};

/// One level of an order, as an expression on `t0`.
pub(in crate::backend::sql) struct SortKey {
    pub expression: Sql<'static>,
    descending: bool,
    nullable: bool,
    shape: Shape,
    data_type: DataType,
}

impl Compiler<'_> {
    pub fn sort_key(self, sort: &Sort) -> StoreResult<SortKey> {
        let resolved = self.resolve(sort.key.path())?;
        let leaf = resolved.leaf()?;
        let mut value = Sql::default();
        let data_type = match (&sort.key, leaf.variants) {
            (Key::Length(_), _) => {
                value.push("length(").push(&leaf.name).push(")");
                DataType::BigInt
            }
            (Key::Distance(_, from), _) => {
                value.push("abs(CAST(").push(&leaf.name).push(" AS DOUBLE PRECISION) - ");
                value.bind(Cell::Float(*from)).push(")");
                DataType::Double
            }
            (Key::Field(_), Some(choices)) => {
                let mut rank = format!("CASE {}", leaf.name);
                for (at, variant) in choices.variants.iter().enumerate() {
                    _ = write!(rank, " WHEN {} THEN {at}", literal(variant.wire_name));
                }
                value.push(&rank).push(" END");
                DataType::BigInt
            }
            (Key::Field(_), None) => {
                value.push(&leaf.name).push(self.collation(&leaf));
                leaf.column.data_type
            }
            _ => return Err(StoreError::unknown_criteria()),
        };
        let mut nullable = leaf.column.nullable;
        if let Some(Joins { from, inner, outer }) = &resolved.joins {
            // PostgreSQL has no min or max of booleans and bytes.
            let direction = if sort.descending { " DESC" } else { "" };
            let rest = format!(
                " FROM {from} WHERE {inner} = {outer} AND {} IS NOT NULL ORDER BY 1{direction} LIMIT 1)",
                leaf.name
            );
            let mut first = Sql::new("(SELECT ", 1);
            first.append(&value).push(&rest);
            if data_type == DataType::Text {
                first.push(self.collation(&leaf));
            }
            (value, nullable) = (first, true);
        }
        let shape = sort.key.shape(self.mapping.record);
        Ok(SortKey { expression: value, descending: sort.descending, nullable, shape, data_type })
    }
}

impl SortKey {
    /// ` ORDER BY ...`.
    pub fn order_by(sql: &mut Sql<'_>, keys: &[Self]) {
        for (at, key) in keys.iter().enumerate() {
            sql.push(if at == 0 { " ORDER BY " } else { ", " }).append(&key.expression);
            sql.push(if key.descending { " DESC" } else { "" });
            sql.push(if key.nullable { " NULLS LAST" } else { "" });
        }
    }

    /// Keyset pagination: the conditions that select the rows after `last`, to be run in this
    /// order. Each comes with the number of leading sort keys that it holds constant.
    ///
    /// Joined by `OR`, they would make the database scan the index from its start. Run separately,
    /// each is one range of the index, so a page costs the same at any depth.
    pub fn keyset_ranges<'q>(keys: &[Self], last: &[View<'q>]) -> Vec<(Sql<'q>, usize)> {
        let ([key, later @ ..], [value, later_values @ ..]) = (keys, last) else {
            return Vec::new();
        };
        let mut keyset_ranges = Vec::new();
        let ties = Self::keyset_ranges(later, later_values);
        if !ties.is_empty() {
            let mut tied = key.compared(" = ", *value);
            for (at, (tie, _)) in ties.iter().enumerate() {
                tied.push(if at == 0 { " AND (" } else { " OR " }).append(tie);
            }
            tied.push(")");
            keyset_ranges.push((tied, 1));
        }
        if !matches!(value, View::Null) {
            keyset_ranges
                .push((key.compared(if key.descending { " < " } else { " > " }, *value), 0));
            if key.nullable && !later.is_empty() {
                keyset_ranges.push((key.compared("", View::Null), 1));
            }
        }
        keyset_ranges
    }

    fn compared<'q>(&self, operator: &str, value: View<'q>) -> Sql<'q> {
        let mut sql = self.expression.clone();
        match value {
            View::Null => sql.push(" IS NULL"),
            View::Enum(choice) => sql.push(operator).bind(Cell::Int(choice.selected() as i64)),
            value => sql.push(operator).bind(Cell::of(value, self.data_type)),
        };
        sql
    }

    /// The key's value, selected at this position.
    pub fn read(&self, row: &dyn Row, at: usize) -> StoreResult<Value> {
        let Shape::Enum(choices) = self.shape else {
            return codec::value(row, at, self.data_type, self.shape);
        };
        let variant = row.int(at)?.and_then(|rank| Value::variant(choices.get(), rank as usize));
        Ok(variant.unwrap_or(Value::Null))
    }
}
