use std::fmt::Write;

use tower_aspects::model::query::{Key, Sort};
use tower_aspects::model::reflect::{Shape, Value, View};

use super::compiler::Compiler;
use super::reach::Detour;
use crate::backend::rules::{Outcome, Refusal};
use crate::backend::sql::codec;
use crate::backend::sql::driver::Row;
use crate::backend::sql::mapping::Kind;
use crate::backend::sql::statement::{Cell, Sql, literal};

/// One level of an order, as an expression on `t0`.
pub(in crate::backend::sql) struct SortKey {
    pub expression: Sql<'static>,
    descending: bool,
    nullable: bool,
    shape: Shape,
    kind: Kind,
}

impl Compiler<'_> {
    pub fn sort_key(self, sort: &Sort) -> Outcome<SortKey> {
        let reach = self.reach(sort.key.path())?;
        let leaf = reach.leaf()?;
        let mut value = Sql::default();
        let kind = match (&sort.key, leaf.variants) {
            (Key::Length(_), _) => {
                value.push("length(").push(&leaf.name).push(")");
                Kind::BigInt
            }
            (Key::Distance(_, from), _) => {
                value.push("abs(CAST(").push(&leaf.name).push(" AS DOUBLE PRECISION) - ");
                value.bind(Cell::Float(*from)).push(")");
                Kind::Double
            }
            (Key::Field(_), Some(choices)) => {
                let mut rank = format!("CASE {}", leaf.name);
                for (at, variant) in choices.variants.iter().enumerate() {
                    _ = write!(rank, " WHEN {} THEN {at}", literal(variant.wire_name));
                }
                value.push(&rank).push(" END");
                Kind::BigInt
            }
            (Key::Field(_), None) => {
                value.push(&leaf.name).push(self.collation(&leaf));
                leaf.column.kind
            }
            _ => return Err(Refusal::unknown_criteria()),
        };
        let mut nullable = leaf.column.nullable;
        if let Some(Detour { from, inner, outer }) = &reach.detour {
            // PostgreSQL has no min or max of booleans and bytes.
            let direction = if sort.descending { " DESC" } else { "" };
            let rest = format!(
                " FROM {from} WHERE {inner} = {outer} AND {} IS NOT NULL ORDER BY 1{direction} LIMIT 1)",
                leaf.name
            );
            let mut first = Sql::new("(SELECT ", 1);
            first.append(&value).push(&rest);
            if kind == Kind::Text {
                first.push(self.collation(&leaf));
            }
            (value, nullable) = (first, true);
        }
        let shape = sort.key.shape(self.mapping.record);
        Ok(SortKey { expression: value, descending: sort.descending, nullable, shape, kind })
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

    /// Conditions that together pick the rows after `last`, in the order of those rows, each with
    /// how many leading keys it fixes.
    ///
    /// Joined by OR they would make a database read the index from its start. Apart, each is one
    /// range of it, so a page costs the same at any depth.
    pub fn stretches<'q>(keys: &[Self], last: &[View<'q>]) -> Vec<(Sql<'q>, usize)> {
        let ([key, later @ ..], [value, later_values @ ..]) = (keys, last) else {
            return Vec::new();
        };
        let mut stretches = Vec::new();
        let ties = Self::stretches(later, later_values);
        if !ties.is_empty() {
            let mut tied = key.compared(" = ", *value);
            for (at, (tie, _)) in ties.iter().enumerate() {
                tied.push(if at == 0 { " AND (" } else { " OR " }).append(tie);
            }
            tied.push(")");
            stretches.push((tied, 1));
        }
        if !matches!(value, View::Null) {
            stretches.push((key.compared(if key.descending { " < " } else { " > " }, *value), 0));
            if key.nullable && !later.is_empty() {
                stretches.push((key.compared("", View::Null), 1));
            }
        }
        stretches
    }

    fn compared<'q>(&self, operator: &str, value: View<'q>) -> Sql<'q> {
        let mut sql = self.expression.clone();
        match value {
            View::Null => sql.push(" IS NULL"),
            View::Enum(choice) => sql.push(operator).bind(Cell::Int(choice.selected() as i64)),
            value => sql.push(operator).bind(Cell::of(value, self.kind)),
        };
        sql
    }

    /// The key's value, selected at this position.
    pub fn read(&self, row: &dyn Row, at: usize) -> Outcome<Value> {
        let Shape::Enum(choices) = self.shape else {
            return codec::value(row, at, self.kind, self.shape);
        };
        let variant = row.int(at)?.and_then(|rank| Value::variant(choices.get(), rank as usize));
        Ok(variant.unwrap_or(Value::Null))
    }
}
