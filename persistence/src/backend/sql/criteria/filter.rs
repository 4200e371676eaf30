use std::ops::Bound;

use tower_aspects::model::query::Filter;
use tower_aspects::model::reflect::{Value, View};

use super::compiler::{Compiler, Scan};
use super::folding;
use super::path::{Joins, Leaf, ResolvedPath};
use crate::backend::rules::{Check, Predicate, StoreError, StoreResult};
use crate::backend::sql::mapping::DataType;
use crate::backend::sql::statement::{Cell, Dialect, Sql};

impl Compiler<'_> {
    /// The condition that a row passes all of `filters`.
    pub fn condition<'q>(self, filters: &'q [Filter]) -> StoreResult<Sql<'q>> {
        let mut sql = Sql::default();
        match filters {
            [only] => self.filter(&mut sql, only)?,
            _ => join(&mut sql, &self.each(filters)?, " AND ", "TRUE"),
        }
        Ok(sql)
    }

    fn each<'q>(self, filters: &'q [Filter]) -> StoreResult<Vec<Sql<'q>>> {
        let compile = |filter| {
            let mut sql = Sql::default();
            self.filter(&mut sql, filter).map(|()| sql)
        };
        filters.iter().map(compile).collect()
    }

    fn filter<'q>(self, sql: &mut Sql<'q>, filter: &'q Filter) -> StoreResult {
        let (path, test) = match filter {
            Filter::Any(choices) => {
                let mut choices = self.each(choices)?;
                // SQLite uses no index for an `OR` that has a constant among its alternatives.
                choices.retain(|choice| choice.text() != "FALSE");
                join(sql, &choices, " OR ", "FALSE");
                return Ok(());
            }
            Filter::Test(path, test) => (path, test),
            _ => return Err(StoreError::unknown_criteria()),
        };
        let Predicate { negated, check } = Predicate::new(self.shape(path), test)?;
        let resolved = self.resolve(path)?;
        // The planner hints for paging apply only to the entity's own table.
        let within =
            if resolved.joins.is_some() { Self { scan: Scan::Other, ..self } } else { self };
        // Use a subquery, because a join would repeat the parent for each match.
        let (open, close) = match (&resolved.joins, negated) {
            (None, false) => (String::new(), ""),
            (None, true) => match (&check, resolved.leaf()) {
                // This form can use an index.
                (Check::Present, Ok(leaf)) => {
                    sql.push(&leaf.name).push(" IS NULL");
                    return Ok(());
                }
                _ => ("(".to_owned(), ") IS NOT TRUE"),
            },
            (Some(Joins { from, inner, outer }), false) => {
                (format!("{outer} IN (SELECT {inner} FROM {from} WHERE "), ")")
            }
            (Some(Joins { from, inner, outer }), true) => {
                (format!("NOT EXISTS (SELECT 1 FROM {from} WHERE {inner} = {outer} AND "), ")")
            }
        };
        within.check(sql.push(&open), &resolved, check)?;
        sql.push(close);
        Ok(())
    }

    fn check<'q>(
        self,
        sql: &mut Sql<'q>,
        resolved: &ResolvedPath<'_>,
        check: Check<'q>,
    ) -> StoreResult {
        if let Check::Present = check {
            sql.push(&resolved.presence());
            return Ok(());
        } else if matches!(&check, Check::OneOf(none) if none.is_empty()) {
            sql.push("FALSE");
            return Ok(());
        }
        let leaf = resolved.leaf()?;
        let cell = |view| Cell::of(view, leaf.column.data_type);
        match (check, leaf.variants) {
            // Variants are stored by name and ordered as in the source.
            (range @ Check::Range(..), Some(choices)) => {
                let passes =
                    |at| Value::variant(choices, at).is_some_and(|v| range.passes(v.view()));
                let variants = choices.variants.iter().enumerate().filter(|(at, _)| passes(*at));
                let names = variants.map(|(_, variant)| Cell::Text(variant.wire_name.into()));
                self.one_of(sql, &leaf, names.collect());
            }
            (Check::Range(low, high), None) => self.range(sql, &leaf, low, high),
            (Check::OneOf(values), _) => {
                self.one_of(sql, &leaf, values.into_iter().map(cell).collect());
            }
            (Check::Variants(values), _) => {
                let each: Vec<_> = values.into_iter().map(|value| resolved.equals(value)).collect();
                join(sql, &each, " OR ", "FALSE");
            }
            (Check::Contains { needle, anchored }, _) => {
                folding::contains(sql, self.dialect, &leaf.name, &needle, anchored);
            }
            (Check::Present, _) => {}
        }
        Ok(())
    }

    fn one_of<'q>(self, sql: &mut Sql<'q>, leaf: &Leaf<'_>, cells: Vec<Cell<'q>>) {
        let (open, close) = self.hint(leaf);
        if cells.is_empty() {
            sql.push("FALSE");
        } else if leaf.is_key {
            sql.push(&leaf.name).one_of_keys(self.dialect, leaf.column.data_type, cells);
        } else {
            sql.push(open).push(&leaf.name);
            sql.one_of(self.dialect, leaf.column.data_type, cells).push(close);
        }
    }

    /// The text to put before and after a comparison, to tell SQLite what share of rows pass it.
    ///
    /// Without statistics SQLite assumes that few rows pass. For each page it would read all of
    /// them through the column's index and sort them, so walking the whole list would take
    /// quadratic time.
    fn hint(self, leaf: &Leaf<'_>) -> (&'static str, &'static str) {
        let is_coarse = leaf.variants.is_some() || leaf.column.data_type == DataType::Bool;
        match (self.scan, is_coarse) {
            _ if self.dialect != Dialect::Sqlite || leaf.is_key => ("", ""),
            (Scan::ByIdResumed, _) | (Scan::ById, true) => ("likelihood(", ", 0.9)"),
            (Scan::Other, true) => ("likelihood(", ", 0.3)"),
            (_, false) => ("", ""),
        }
    }

    fn range<'q>(
        self,
        sql: &mut Sql<'q>,
        leaf: &Leaf<'_>,
        low: Bound<View<'q>>,
        high: Bound<View<'q>>,
    ) {
        let (mut separator, (open, close)) = ("(", self.hint(leaf));
        for (bound, strict, inclusive) in [(low, " > ", " >= "), (high, " < ", " <= ")] {
            let (operator, edge) = match bound {
                Bound::Excluded(edge) => (strict, edge),
                Bound::Included(edge) => (inclusive, edge),
                Bound::Unbounded => continue,
            };
            sql.push(separator)
                .push(open)
                .push(&leaf.name)
                .push(self.collation(leaf))
                .push(operator);
            sql.bind(Cell::of(edge, leaf.column.data_type)).push(close);
            separator = " AND ";
        }
        sql.push(")");
    }

    /// The `COLLATE` clause that makes text compare by code point, as it does in Rust and in
    /// SQLite.
    pub(super) fn collation(self, leaf: &Leaf<'_>) -> &'static str {
        match (self.dialect, leaf.column.data_type) {
            (Dialect::Postgres, DataType::Text) => " COLLATE \"C\"",
            _ => "",
        }
    }
}

/// Joins conditions as a balanced tree, because SQLite refuses an expression deeper than 1,000.
fn join<'q>(sql: &mut Sql<'q>, conditions: &[Sql<'q>], separator: &str, if_none: &str) {
    match conditions {
        [] => _ = sql.push(if_none),
        [only] => _ = sql.append(only),
        _ => {
            let (first, second) = conditions.split_at(conditions.len() / 2);
            join(sql.push("("), first, separator, if_none);
            join(sql.push(separator), second, separator, if_none);
            sql.push(")");
        }
    }
}
