//! SQL text with its bound values, in a form that diesel runs on either database.

use std::borrow::Cow;

use tower_aspects::model::Date;
use tower_aspects::model::reflect::View;

use super::mapping::DataType;
use crate::backend::rules::microseconds;

/// The value of one column.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    /// PostgreSQL wants to know the type of a null too.
    Null(DataType),
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
    Date(Date),
}

impl<'a> Cell<'a> {
    /// A scalar, the id of a relation or the name of a variant; null for anything else.
    pub fn of(view: View<'a>, data_type: DataType) -> Self {
        match view {
            View::Bool(value) => Self::Bool(value),
            View::Int(value) => Self::Int(value.try_into().unwrap_or(i64::MAX)),
            View::Float(value) => Self::Float(value),
            View::Text(text) | View::Secret(text) => Self::Text(text.into()),
            View::Bytes(bytes) => Self::Bytes(bytes),
            View::Time(time) => Self::Int(microseconds(time)),
            View::Date(date) => Self::Date(date),
            View::Id(id) | View::Ref(id, _) => Self::Int(id),
            View::Enum(choice) => Self::Text(choice.variant().wire_name.into()),
            _ => Self::Null(data_type),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Bind<'a> {
    One(Cell<'a>),
    /// An array on PostgreSQL and JSON on SQLite: one bound value, however many there are.
    Set(#[cfg_attr(not(feature = "postgres"), expect(dead_code))] DataType, Vec<Cell<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Sqlite,
    Postgres,
}

/// The most values that SQLite binds in one statement. PostgreSQL takes twice as many.
pub(super) const MAX_BINDS: usize = 32_766;

/// PostgreSQL's planner assumes this many values in an array whose length it does not know.
const FEW: usize = 10;

/// A statement, or a part of one. Only names from the mappings go into its text.
#[derive(Clone, Debug, Default)]
pub(super) struct Sql<'a> {
    text: String,
    /// Each with the place in the text where it stands.
    binds: Vec<(usize, Bind<'a>)>,
}

impl<'a> Sql<'a> {
    /// Begins a statement, with room for this many values.
    pub fn new(start: &str, binds: usize) -> Self {
        let mut text = String::with_capacity(start.len() + 2 * binds + 120);
        text.push_str(start);
        Self { text, binds: Vec::with_capacity(binds) }
    }

    pub fn push(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    pub fn bind(&mut self, cell: Cell<'a>) -> &mut Self {
        self.binds.push((self.text.len(), Bind::One(cell)));
        self
    }

    pub fn append(&mut self, other: &Self) -> &mut Self {
        let shift = self.text.len();
        self.binds.extend(other.binds.iter().map(|(at, bind)| (at + shift, bind.clone())));
        self.push(&other.text)
    }

    /// `(a, b, c)`.
    pub fn tuple(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> &mut Self {
        self.push("(");
        for (at, cell) in cells.into_iter().enumerate() {
            self.push(if at > 0 { ", " } else { "" }).bind(cell);
        }
        self.push(")")
    }

    /// Appends the test that the preceding expression is one of `cells`.
    pub fn one_of(
        &mut self,
        dialect: Dialect,
        data_type: DataType,
        mut cells: Vec<Cell<'a>>,
    ) -> &mut Self {
        let (open, close) = match (cells.len(), dialect, data_type) {
            (1, ..) => return self.push(" = ").bind(cells.remove(0)),
            (_, Dialect::Postgres, _) => (" = ANY(", ")"),
            // SQLite plans better when it sees how few there are.
            (..=4, ..) => return self.push(" IN ").tuple(cells),
            (.., DataType::Binary) => (" IN (SELECT unhex(value) FROM json_each(", "))"),
            _ => (" IN (SELECT value FROM json_each(", "))"),
        };
        self.push(open);
        self.binds.push((self.text.len(), Bind::Set(data_type, cells)));
        self.push(close)
    }

    /// [`one_of`](Self::one_of), where an index finds about one row for each value.
    pub fn one_of_keys(
        &mut self,
        dialect: Dialect,
        data_type: DataType,
        cells: Vec<Cell<'a>>,
    ) -> &mut Self {
        if dialect == Dialect::Sqlite || cells.len() <= FEW {
            return self.one_of(dialect, data_type, cells);
        }
        // Hide the list's length from the planner. Knowing it, PostgreSQL would scan the whole
        // table for every batch of an import.
        self.push(" = ANY(ARRAY(SELECT unnest(");
        self.binds.push((self.text.len(), Bind::Set(data_type, cells)));
        self.push(")))")
    }

    /// Whether it binds a list so long that preparing costs little beside running it.
    pub fn has_long_list(&self) -> bool {
        self.binds.iter().any(|(_, bind)| matches!(bind, Bind::Set(_, cells) if cells.len() > FEW))
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn binds(&self) -> &[(usize, Bind<'a>)] {
        &self.binds
    }
}

/// A name, as both databases quote it.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A variant's name as an SQL string.
pub(super) fn literal(name: &str) -> String {
    format!("'{}'", name.replace('\'', "''"))
}
