use super::path::Path;
use super::record::Record;
use super::shape::{Described, IntKind, Shape};
use super::value::Value;

/// [`Criteria`](crate::Criteria) without its type: what stores and transports read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// A row must pass all of these.
    pub filters: Vec<Filter>,
    /// The order. The id breaks ties, ascending.
    pub sorts: Vec<Sort>,
    /// The rows in a page, if not the default.
    pub size: Option<u32>,
    /// Which page.
    pub position: Position,
}

/// Which page of the matches is wanted.
#[derive(Clone, Debug, PartialEq)]
pub enum Position {
    /// By number, from 0, with totals.
    Number(u64),
    /// After a cursor, without totals. An empty cursor stands before the first row.
    Cursor(String),
}

impl Default for Position {
    fn default() -> Self {
        Self::Number(0)
    }
}

/// A condition on a row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Filter {
    /// The value at the path passes the test. Through a to-many relation, a positive test needs
    /// one value that passes, and `Neq`, `NotIn`, `NotBetween` and `Null(true)` are the negations
    /// of `Eq`, `In`, `Between` and `Null(false)`.
    Test(Path, Test),
    /// At least one of these holds.
    Any(Vec<Filter>),
}

/// A test of one value. An absent value passes only the negative tests and `Null(true)`.
///
/// In tests of equality a variant's data counts, unless the operand has none, as one from
/// [`Value::variant`]. Tests of order compare only the variants.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the names are the operators")]
#[non_exhaustive]
pub enum Test {
    Eq(Value),
    Neq(Value),
    Gt(Value),
    Gte(Value),
    Lt(Value),
    Lte(Value),
    In(Vec<Value>),
    NotIn(Vec<Value>),
    Between(Value, Value),
    NotBetween(Value, Value),
    Contains(String),
    Starts(String),
    Null(bool),
}

/// One level of an order. Absent values go last in both directions.
#[derive(Clone, Debug, PartialEq)]
pub struct Sort {
    /// What is compared.
    pub key: Key,
    /// Whether the largest comes first.
    pub descending: bool,
}

/// What a sort compares. Through a to-many relation it is the row's smallest value when ascending
/// and its largest when descending.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Key {
    /// A value, ordered as [`View::compare`](crate::reflect::View::compare) does.
    Field(Path),
    /// The number of code points in a text.
    Length(Path),
    /// How far a number is from this one.
    Distance(Path, f64),
}

impl Key {
    /// The path that the key reads.
    pub fn path(&self) -> &Path {
        match self {
            Self::Field(path) | Self::Length(path) | Self::Distance(path, _) => path,
        }
    }

    /// The type of the key's values.
    pub fn shape(&self, entity: Described<Record>) -> Shape {
        match self {
            Self::Field(path) => path.shape(Shape::Record(entity)).inner(),
            Self::Length(_) => Shape::Int(IntKind { bits: 64, signed: true }),
            Self::Distance(..) => Shape::F64,
        }
    }
}

/// Criteria cannot be read or used. The text names the cause, for the caller.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct QueryError(pub(crate) String);

impl Query {
    /// The sorts, ending with the id so that no two rows tie.
    #[doc(hidden)]
    pub fn total_order(&self, entity: &Record) -> Vec<Sort> {
        let mut sorts = self.sorts.clone();
        let id = Key::Field(Path::default().join(&[entity.identity().map_or(0, |(id, _)| id)]));
        match sorts.iter().position(|sort| sort.key == id) {
            Some(at) => sorts.truncate(at + 1),
            None => sorts.push(Sort { key: id, descending: false }),
        }
        sorts
    }
}
