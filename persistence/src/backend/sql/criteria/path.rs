//! Resolves a path to a column, joining the tables on the way.

use std::fmt::Write;

use tower_aspects::model::reflect::{Enumeration, Path, Record, Shape, View};

use super::compiler::Compiler;
use crate::backend::rules::{StoreError, StoreResult};
use crate::backend::sql::layout::{Column, Node, Presence, Table};
use crate::backend::sql::statement::{Cell, Sql, literal};

/// Where a path ends.
pub(super) struct ResolvedPath<'t> {
    /// Present if the path leaves the entity's table.
    pub joins: Option<Joins>,
    pub node: &'t Node,
    table: &'t Table,
    alias: usize,
    /// The SQL condition that the innermost option or variant on the path is present.
    guard: Option<String>,
    is_key: bool,
}

/// The other tables on a path.
pub(super) struct Joins {
    /// What follows `FROM`.
    pub from: String,
    /// The column of the first other table, and the one of the entity's table that it equals.
    pub inner: String,
    pub outer: String,
}

/// A column that holds one comparable value.
pub(super) struct Leaf<'t> {
    /// With its table's alias.
    pub name: String,
    pub column: &'t Column,
    pub variants: Option<&'static Enumeration>,
    /// Whether it is the entity's id or begins one of its unique keys.
    pub is_key: bool,
}

impl<'t> Compiler<'t> {
    pub(super) fn resolve(self, path: &Path) -> StoreResult<ResolvedPath<'t>> {
        let (mut mapping, table) = (self.mapping, &self.mapping.table);
        let is_key = matches!(path.steps(), [field] if is_id(&mapping.record, *field)
            || mapping.record.unique.iter().any(|key| key.first() == Some(field)));
        let mut resolved =
            ResolvedPath { joins: None, node: &table.root, table, alias: 0, guard: None, is_key };
        for &step in path.steps() {
            if let Node::Scalar(column, Shape::Ref(target)) = resolved.node {
                // The relation's own column holds its target's id.
                if is_id(target, step) {
                    break;
                }
                mapping = self.tables.mapping(target)?;
                resolved.join(*column, &mapping.table, mapping.id_name());
            }
            let next = match resolved.node {
                Node::Record(_, fields) => {
                    resolved.guard = resolved.own_guard().or(resolved.guard.take());
                    fields.get(step)
                }
                Node::Enum(column, choices, variants) if step < variants.len() => {
                    let name = literal(choices.variants[step].wire_name);
                    resolved.guard = Some(format!("{} = {name}", resolved.name(*column)));
                    variants.get(step)
                }
                _ => None,
            };
            resolved.node = next.ok_or_else(|| self.unreachable(path))?;
            if let Node::List(list) = resolved.node {
                let list = &mapping.lists[*list];
                resolved.join(mapping.id, &list.table, &list.owner);
            }
        }
        match resolved.node {
            Node::Json(..) => Err(self.unreachable(path)),
            _ => Ok(resolved),
        }
    }

    pub(super) fn shape(self, path: &Path) -> Shape {
        path.shape(Shape::Record(self.mapping.record))
    }

    fn unreachable(self, path: &Path) -> StoreError {
        StoreError::Unmapped(format!(
            "criteria cannot reach `{}` of {}, which is kept as JSON; give the list a table",
            path.name(Shape::Record(self.mapping.record)),
            self.mapping.record.name
        ))
    }
}

fn is_id(entity: &Record, field: usize) -> bool {
    entity.identity().is_some_and(|(id, _)| id == field)
}

impl<'t> ResolvedPath<'t> {
    fn name(&self, column: usize) -> String {
        format!("t{}.{}", self.alias, self.table.columns[column].name)
    }

    fn join(&mut self, column: usize, table: &'t Table, key: &str) {
        let outer = self.name(column);
        self.alias += 1;
        let from = format!("{} t{}", table.name, self.alias);
        let inner = format!("t{}.{key}", self.alias);
        match &mut self.joins {
            Some(joins) => _ = write!(joins.from, " JOIN {from} ON {inner} = {outer}"),
            None => self.joins = Some(Joins { from, inner, outer }),
        }
        (self.table, self.node, self.guard) = (table, &table.root, None);
    }

    fn own_guard(&self) -> Option<String> {
        match *self.node {
            Node::Record(Presence::Flag(column), _) => Some(self.name(column)),
            Node::Record(Presence::NotNull(column), _)
            | Node::Scalar(column, _)
            | Node::Enum(column, ..) => Some(format!("{} IS NOT NULL", self.name(column))),
            _ => None,
        }
    }

    /// A condition that is true when the path ends at a value. Otherwise it is false or null.
    pub fn presence(&self) -> String {
        self.own_guard().or_else(|| self.guard.clone()).unwrap_or_else(|| "TRUE".to_owned())
    }

    /// The condition that the enum at the end is `value`: its variant, and its data if it has any.
    pub fn equals<'q>(&self, value: View<'q>) -> Sql<'q> {
        let (Node::Enum(first, ..), View::Enum(choice)) = (self.node, value) else {
            return Sql::new("FALSE", 0);
        };
        // The variant's name comes first, and the columns of the data follow it.
        let mut cells = Vec::new();
        self.table.encode(self.node, value, &mut cells);
        if choice.payload() == View::Unit {
            cells.truncate(1);
        }
        let mut sql = Sql::new("(", cells.len());
        for (at, cell) in cells.into_iter().enumerate() {
            sql.push(if at > 0 { " AND " } else { "" }).push(&self.name(first + at));
            match cell {
                Cell::Null(_) => sql.push(" IS NULL"),
                cell => sql.push(" = ").bind(cell),
            };
        }
        sql.push(")");
        sql
    }

    pub fn leaf(&self) -> StoreResult<Leaf<'t>> {
        let (column, variants) = match *self.node {
            Node::Scalar(column, _) => (column, None),
            Node::Enum(column, variants, _) => (column, Some(variants)),
            _ => return Err(StoreError::incomparable()),
        };
        let (name, is_key) = (self.name(column), self.is_key);
        Ok(Leaf { name, column: &self.table.columns[column], variants, is_key })
    }
}
