//! Converts between a model and the cells of a row.

use jiff::tz::TimeZone;
use tower_aspects::model::json;
use tower_aspects::model::reflect::{Shape, Slot, Value, View};

use super::driver::Row;
use super::layout::{Node, Presence, Table};
use super::mapping::DataType;
use super::statement::Cell;
use crate::backend::rules::{StoreError, StoreResult, time};

impl Table {
    /// The cell of every column. What is absent or not loaded is null.
    pub(super) fn cells<'a>(&self, view: View<'a>) -> Vec<Cell<'a>> {
        let mut cells = Vec::with_capacity(self.columns.len());
        self.encode(&self.root, view, &mut cells);
        cells
    }

    /// Appends the cells of the columns of `node`.
    pub(super) fn encode<'a>(&self, node: &Node, view: View<'a>, cells: &mut Vec<Cell<'a>>) {
        match node {
            Node::Nothing | Node::List(_) => {}
            Node::Scalar(column, _) => cells.push(Cell::of(view, self.columns[*column].data_type)),
            Node::Json(..) => cells.push(match view {
                View::Null | View::Unloaded => Cell::Null(DataType::Text),
                _ => Cell::Text(json::to_value(view).to_string().into()),
            }),
            Node::Record(presence, nodes) => {
                if let Presence::Flag(_) = presence {
                    cells.push(Cell::Bool(matches!(view, View::Record(_))));
                }
                for (at, node) in nodes.iter().enumerate() {
                    let field =
                        if let View::Record(fields) = view { fields.field(at) } else { View::Null };
                    self.encode(node, field, cells);
                }
            }
            Node::Enum(_, _, nodes) => {
                cells.push(Cell::of(view, DataType::Text));
                for (at, node) in nodes.iter().enumerate() {
                    let payload = match view {
                        View::Enum(choice) if choice.selected() == at => choice.payload(),
                        _ => View::Null,
                    };
                    self.encode(node, payload, cells);
                }
            }
        }
    }

    /// Fills a blank `slot` from the columns of `node`.
    pub(super) fn decode(&self, node: &Node, row: &dyn Row, slot: Slot<'_>) -> StoreResult {
        let mut slot = Some(match slot {
            Slot::Deferred(inner) => inner.fill(),
            slot => slot,
        });
        let mut read = |at: usize, put: &dyn Fn(Cell<'_>, Slot<'_>) -> StoreResult| {
            let column = &self.columns[at];
            let mut take = |cell: Cell<'_>| match (cell, slot.take()) {
                (Cell::Null(_), Some(slot)) => assign(slot, View::Null),
                (cell, Some(slot)) => put(cell, slot),
                (_, None) => Ok(()),
            };
            row.read(at, column.data_type, &mut take).map_err(|why| match why {
                StoreError::Unreadable(why) => {
                    StoreError::Unreadable(format!("{}.{}: {why}", self.name, column.name))
                }
                other => other,
            })
        };
        match node {
            Node::Nothing | Node::List(_) => Ok(()),
            Node::Scalar(at, shape) => read(*at, &|cell, slot| assign(slot, view(&cell, *shape)?)),
            Node::Json(at, shape) => read(*at, &|cell, slot| from_json(&cell, *shape, slot)),
            Node::Enum(at, choices, nodes) => read(*at, &|cell, slot| {
                let known =
                    if let Cell::Text(name) = &cell { choices.position(name) } else { None };
                let (Some(at), Slot::Enum(choice)) = (known, slot.filled()) else {
                    return Err(StoreError::unreadable(format_args!("it is no {}", choices.name)));
                };
                choice.select(at);
                self.decode(&nodes[at], row, choice.payload_mut())
            }),
            Node::Record(presence, nodes) => {
                let present = match *presence {
                    Presence::Always => true,
                    Presence::NotNull(at) => !row.is_null(at),
                    Presence::Flag(at) => {
                        value(row, at, DataType::Bool, Shape::Bool)? == Value::Bool(true)
                    }
                };
                if let Some(Slot::Record(object)) = slot.filter(|_| present).map(Slot::filled) {
                    for (at, node) in nodes.iter().enumerate() {
                        self.decode(node, row, object.field_mut(at))?;
                    }
                }
                Ok(())
            }
        }
    }
}

fn assign(slot: Slot<'_>, view: View<'_>) -> StoreResult {
    slot.assign(view).map_err(StoreError::unreadable)
}

fn from_json(cell: &Cell<'_>, shape: Shape, slot: Slot<'_>) -> StoreResult {
    let Cell::Text(text) = cell else { return Ok(()) };
    let shape = if let Shape::Deferred(inner) = shape { *inner } else { shape };
    let problems = json::read(text.as_bytes(), shape, slot, &TimeZone::UTC);
    // Ignore stored fields that the model no longer has, so that old rows stay readable.
    match problems
        .map_err(StoreError::unreadable)?
        .iter()
        .find(|problem| problem.facet != "unknown")
    {
        Some(problem) => {
            Err(StoreError::unreadable(format_args!("{}: {}", problem.path, problem.message)))
        }
        None => Ok(()),
    }
}

fn view<'a>(cell: &'a Cell<'_>, shape: Shape) -> StoreResult<View<'a>> {
    Ok(match (cell, shape) {
        (Cell::Null(_), _) => View::Null,
        (Cell::Bool(flag), _) => View::Bool(*flag),
        (Cell::Int(id), Shape::Id(_) | Shape::Ref(_)) => View::Id(*id),
        (Cell::Int(microseconds), Shape::Time) => {
            View::Time(time(*microseconds).ok_or_else(|| StoreError::unreadable("it is no time"))?)
        }
        (Cell::Int(number), _) => View::Int((*number).into()),
        (Cell::Float(number), _) => View::Float(*number),
        (Cell::Text(text), _) => View::Text(text),
        (Cell::Bytes(bytes), _) => View::Bytes(bytes),
        (Cell::Date(date), _) => View::Date(*date),
    })
}

/// A copy of one scalar or variant.
pub(super) fn value(
    row: &dyn Row,
    at: usize,
    data_type: DataType,
    shape: Shape,
) -> StoreResult<Value> {
    let mut value = Value::Null;
    row.read(at, data_type, &mut |cell| {
        value = match (&cell, shape) {
            (Cell::Text(name), Shape::Enum(_)) => {
                Value::parse(shape, name).map_err(StoreError::unreadable)?
            }
            _ => view(&cell, shape)?.to_value(),
        };
        Ok(())
    })?;
    Ok(value)
}
