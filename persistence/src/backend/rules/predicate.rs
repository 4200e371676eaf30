//! Reduces the thirteen operators of criteria to the five checks that a store evaluates.

use std::cmp::Ordering;
use std::ops::Bound;

use tower_aspects::model::query::{Test, fold};
use tower_aspects::model::reflect::{Shape, Value, View};

use super::error::StoreError;
use super::operand::{operand, without_nul};
use super::order;
use super::storable::{is_storable, rounded};

/// The longest search text. A longer one could exceed SQLite's limit on the length of a pattern.
const MAX_NEEDLE: usize = 4_000;

/// Some value at a path passes `check`; or, if negated, none does.
pub(crate) struct Predicate<'q> {
    pub negated: bool,
    pub check: Check<'q>,
}

/// A test of a value that is present. Operands have the value's own type, and can be stored.
pub(crate) enum Check<'q> {
    Present,
    /// In ascending order, without repeats.
    OneOf(Vec<View<'q>>),
    /// One of these values of an enum, with its data. One without data stands for its variant.
    Variants(Vec<View<'q>>),
    Range(Bound<View<'q>>, Bound<View<'q>>),
    /// The case-folded text contains `needle`, or starts with it if `anchored`.
    Contains {
        needle: String,
        anchored: bool,
    },
}

impl<'q> Predicate<'q> {
    /// `test`, for values of this shape.
    pub fn new(shape: Shape, test: &'q Test) -> Result<Self, StoreError> {
        use Bound::{Excluded, Included, Unbounded};
        let check = match test {
            Test::Eq(value) | Test::Neq(value) => one_of(shape, std::slice::from_ref(value)),
            Test::In(values) | Test::NotIn(values) => one_of(shape, values),
            Test::Gt(low) => range(shape, Excluded(low), Unbounded),
            Test::Gte(low) => range(shape, Included(low), Unbounded),
            Test::Lt(high) => range(shape, Unbounded, Excluded(high)),
            Test::Lte(high) => range(shape, Unbounded, Included(high)),
            Test::Between(low, high) | Test::NotBetween(low, high) => {
                range(shape, Included(low), Included(high))
            }
            Test::Contains(text) => contains(shape, text, false),
            Test::Starts(text) => contains(shape, text, true),
            Test::Null(_) => Ok(Check::Present),
            _ => Err(StoreError::unknown_criteria()),
        }?;
        let negated =
            matches!(test, Test::Neq(_) | Test::NotIn(_) | Test::NotBetween(..) | Test::Null(true));
        Ok(Self { negated, check })
    }
}

impl Check<'_> {
    pub fn passes(&self, value: View<'_>) -> bool {
        let within = |bound: &Bound<View<'_>>, side| match bound {
            Bound::Unbounded => true,
            Bound::Excluded(edge) => value.compare(*edge) == Some(side),
            Bound::Included(edge) => value.compare(*edge).is_some_and(|o| o == side || o.is_eq()),
        };
        match self {
            Self::Present => true,
            Self::OneOf(values) => values.binary_search_by(|known| order(*known, value)).is_ok(),
            Self::Variants(values) => values.iter().any(|known| match has_data(*known) {
                true => rounded(*known).as_ref().map_or(*known, Value::view) == value,
                false => order(*known, value).is_eq(),
            }),
            Self::Range(low, high) => {
                within(low, Ordering::Greater) && within(high, Ordering::Less)
            }
            Self::Contains { needle, anchored } => match value {
                View::Text(text) if *anchored => fold(text).starts_with(needle),
                View::Text(text) => fold(text).contains(needle),
                _ => false,
            },
        }
    }
}

fn has_data(operand: View<'_>) -> bool {
    matches!(operand, View::Enum(choice) if choice.payload() != View::Unit)
}

fn one_of(shape: Shape, values: &[Value]) -> Result<Check<'_>, StoreError> {
    let operands = values.iter().filter_map(|value| operand(shape, value).transpose());
    let mut operands = operands.collect::<Result<Vec<_>, _>>()?;
    if operands.iter().copied().any(has_data) {
        // No row holds data that cannot be stored.
        operands.retain(|operand| is_storable(*operand));
        return Ok(Check::Variants(operands));
    }
    operands.sort_by(|a, b| order(*a, *b));
    operands.dedup_by(|a, b| order(*a, *b).is_eq());
    Ok(Check::OneOf(operands))
}

fn range<'q>(
    shape: Shape,
    low: Bound<&'q Value>,
    high: Bound<&'q Value>,
) -> Result<Check<'q>, StoreError> {
    let edge = |bound: Bound<&'q Value>| match bound {
        Bound::Unbounded => Ok::<_, StoreError>(Some(Bound::Unbounded)),
        Bound::Included(value) | Bound::Excluded(value) => {
            Ok(operand(shape, value)?.map(|view| bound.map(|_| view)))
        }
    };
    Ok(match (edge(low)?, edge(high)?.unwrap_or(Bound::Unbounded)) {
        (None, _) => Check::OneOf(Vec::new()),
        (Some(Bound::Unbounded), Bound::Unbounded) => Check::Present,
        (Some(low), high) => Check::Range(low, high),
    })
}

fn contains(shape: Shape, text: &str, anchored: bool) -> Result<Check<'static>, StoreError> {
    if !matches!(shape.inner(), Shape::Text) {
        return Err(StoreError::criteria("Only text can be searched."));
    } else if text.chars().nth(MAX_NEEDLE).is_some() {
        return Err(StoreError::criteria(format!(
            "A search takes at most {MAX_NEEDLE} characters."
        )));
    }
    Ok(Check::Contains { needle: fold(without_nul(text)?), anchored })
}
