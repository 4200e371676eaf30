use tower_aspects::model::query::Grouping;
use tower_aspects::model::reflect::{IntKind, Shape};

use super::compiler::Compiler;
use crate::backend::rules::{StoreError, StoreResult, microseconds};
use crate::backend::sql::mapping::DataType;
use crate::backend::sql::statement::{Cell, Sql};

const COUNT: (DataType, Shape) = (DataType::BigInt, Shape::Int(IntKind { bits: 64, signed: true }));

impl Compiler<'_> {
    /// Appends the expression for a grouping, and gives its type. Text is folded by the caller.
    pub fn group_key(
        self,
        sql: &mut Sql<'_>,
        grouping: &Grouping,
    ) -> StoreResult<(DataType, Shape)> {
        let leaf = |path| self.resolve(path)?.leaf();
        Ok(match grouping {
            Grouping::Value(path) | Grouping::Folded(path) => {
                let leaf = leaf(path)?;
                sql.push(&leaf.name);
                (leaf.column.data_type, self.shape(path).inner())
            }
            Grouping::Period(path, starts) => {
                let edges: Vec<_> = starts.iter().copied().map(microseconds).collect();
                bucket(sql, &leaf(path)?.name, &edges);
                COUNT
            }
            Grouping::Elapsed(from, to, seconds) => {
                let edges: Vec<_> = seconds.iter().map(|s| s.saturating_mul(1_000_000)).collect();
                bucket(sql, &format!("({} - {})", leaf(to)?.name, leaf(from)?.name), &edges);
                COUNT
            }
            _ => return Err(StoreError::unknown_criteria()),
        })
    }
}

fn bucket(sql: &mut Sql<'_>, value: &str, edges: &[i64]) {
    sql.push("CASE WHEN ").push(value).push(" IS NOT NULL THEN ");
    bisect(sql, value, edges, 0);
    sql.push(" END");
}

/// A binary search, so that 500 weeks cost a row 9 comparisons.
fn bisect(sql: &mut Sql<'_>, value: &str, edges: &[i64], passed: usize) {
    let (below, [middle, above @ ..]) = edges.split_at(edges.len() / 2) else {
        sql.push(&passed.to_string());
        return;
    };
    sql.push("CASE WHEN ").push(value).push(" < ").bind(Cell::Int(*middle));
    bisect(sql.push(" THEN "), value, below, passed);
    bisect(sql.push(" ELSE "), value, above, passed + below.len() + 1);
    sql.push(" END");
}
