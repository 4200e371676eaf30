use std::collections::BTreeMap;
use std::fmt;

use jiff::Timestamp;
use jiff::civil::Date;

use super::query::Query;
use super::record::{Enumeration, Record};
use super::view::{Choice, Fields, List, Map, View};

/// An owned value of any model: a [`View`] that borrows nothing.
#[derive(Clone)]
#[allow(missing_docs, reason = "each case is that of View")]
#[non_exhaustive]
pub enum Value {
    Unit,
    Null,
    Unloaded,
    Bool(bool),
    Int(i128),
    Float(f64),
    Text(String),
    Secret(String),
    Bytes(Vec<u8>),
    Time(Timestamp),
    Date(Date),
    Id(i64),
    List(Vec<Value>),
    Map(BTreeMap<String, Value>),
    Record(RecordValue),
    Enum(ChoiceValue),
    Ref(i64, Option<Box<RecordValue>>),
    Criteria(Box<Query>),
}

/// An owned record.
#[derive(Clone)]
pub struct RecordValue(&'static Record, Vec<Value>);

/// An owned enum.
#[derive(Clone)]
pub struct ChoiceValue(&'static Enumeration, usize, Option<Box<Value>>);

impl Value {
    /// The variant at this position, without data. `None` if there is no such variant.
    pub fn variant(enumeration: &'static Enumeration, at: usize) -> Option<Self> {
        (at < enumeration.variants.len()).then_some(Self::Enum(ChoiceValue(enumeration, at, None)))
    }

    /// Borrows the value.
    pub fn view(&self) -> View<'_> {
        match self {
            Self::Unit => View::Unit,
            Self::Null => View::Null,
            Self::Unloaded => View::Unloaded,
            Self::Bool(value) => View::Bool(*value),
            Self::Int(value) => View::Int(*value),
            Self::Float(value) => View::Float(*value),
            Self::Text(value) => View::Text(value),
            Self::Secret(value) => View::Secret(value),
            Self::Bytes(value) => View::Bytes(value),
            Self::Time(value) => View::Time(*value),
            Self::Date(value) => View::Date(*value),
            Self::Id(value) => View::Id(*value),
            Self::List(values) => View::List(values),
            Self::Map(values) => View::Map(values),
            Self::Record(value) => View::Record(value),
            Self::Enum(value) => View::Enum(value),
            Self::Ref(id, target) => View::Ref(*id, target.as_deref().map(|target| target as _)),
            Self::Criteria(query) => View::Criteria(query),
        }
    }

    /// The same value with every relation cut down to its id.
    #[must_use]
    pub fn unlinked(mut self) -> Self {
        self.unlink();
        self
    }

    /// Replaces each time in the value, but for those in the targets of relations.
    #[doc(hidden)]
    pub fn map_times(&mut self, map: fn(Timestamp) -> Timestamp) {
        match self {
            Self::Time(time) => *time = map(*time),
            Self::List(values) | Self::Record(RecordValue(_, values)) => {
                values.iter_mut().for_each(|value| value.map_times(map))
            }
            Self::Map(values) => values.values_mut().for_each(|value| value.map_times(map)),
            Self::Enum(ChoiceValue(_, _, Some(payload))) => payload.map_times(map),
            _ => {}
        }
    }

    fn unlink(&mut self) {
        match self {
            Self::Ref(_, target) => *target = None,
            Self::List(values) | Self::Record(RecordValue(_, values)) => {
                values.iter_mut().for_each(Self::unlink)
            }
            Self::Map(values) => values.values_mut().for_each(Self::unlink),
            Self::Enum(ChoiceValue(_, _, Some(payload))) => payload.unlink(),
            _ => {}
        }
    }
}

impl View<'_> {
    /// Copies the value.
    pub fn to_value(self) -> Value {
        let record = |fields: &dyn Fields| {
            let values = (0..fields.record().fields.len()).map(|at| fields.field(at).to_value());
            RecordValue(fields.record(), values.collect())
        };
        match self {
            View::Unit => Value::Unit,
            View::Null => Value::Null,
            View::Unloaded => Value::Unloaded,
            View::Bool(value) => Value::Bool(value),
            View::Int(value) => Value::Int(value),
            View::Float(value) => Value::Float(value),
            View::Text(value) => Value::Text(value.to_owned()),
            View::Secret(value) => Value::Secret(value.to_owned()),
            View::Bytes(value) => Value::Bytes(value.to_owned()),
            View::Time(value) => Value::Time(value),
            View::Date(value) => Value::Date(value),
            View::Id(value) => Value::Id(value),
            View::List(list) => Value::List(list.items().map(View::to_value).collect()),
            View::Map(map) => Value::Map(
                map.entries()
                    .into_iter()
                    .map(|(key, value)| (key.to_owned(), value.to_value()))
                    .collect(),
            ),
            View::Record(fields) => Value::Record(record(fields)),
            View::Enum(choice) => {
                let payload = match choice.payload() {
                    View::Unit => None,
                    payload => Some(Box::new(payload.to_value())),
                };
                Value::Enum(ChoiceValue(choice.enumeration(), choice.selected(), payload))
            }
            View::Ref(id, target) => Value::Ref(id, target.map(|target| Box::new(record(target)))),
            View::Criteria(query) => Value::Criteria(Box::new(query.clone())),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.view() == other.view()
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

impl Fields for RecordValue {
    fn record(&self) -> &'static Record {
        self.0
    }

    fn field(&self, at: usize) -> View<'_> {
        self.1.get(at).map_or(View::Unit, Value::view)
    }
}

impl Choice for ChoiceValue {
    fn enumeration(&self) -> &'static Enumeration {
        self.0
    }

    fn selected(&self) -> usize {
        self.1
    }

    fn payload(&self) -> View<'_> {
        self.2.as_deref().map_or(View::Unit, Value::view)
    }
}

impl List for Vec<Value> {
    fn len(&self) -> usize {
        self.len()
    }

    fn item(&self, at: usize) -> View<'_> {
        self[at].view()
    }
}

impl Map for BTreeMap<String, Value> {
    fn entries(&self) -> Vec<(&str, View<'_>)> {
        self.iter().map(|(key, value)| (key.as_str(), value.view())).collect()
    }
}
