use std::borrow::Cow;
use std::fmt::{self, Write};

use jiff::tz::TimeZone;
use serde::de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::scalar::{self, Scalar};
use super::{MAX_DEPTH, MAX_VIOLATIONS, patch, record};
use crate::query::Query;
use crate::reflect::{Described, Record, Role, Shape, Slot};
use crate::violation::{Violation, Violations};

/// The state of reading one document.
pub(super) struct ReadState<'a> {
    pub zone: &'a TimeZone,
    /// Whether this crate wrote the text, as opposed to a caller.
    pub trusted: bool,
    /// The outermost record's fields that were given outside the JSON, as in a URL's path.
    pub given: &'a [usize],
    pub violations: Violations,
    /// The paths that the `Change` being read sets.
    pub changed: Vec<String>,
}

impl<'a> ReadState<'a> {
    pub fn new(zone: &'a TimeZone, trusted: bool, given: &'a [usize]) -> Self {
        Self { zone, trusted, given, violations: Violations::default(), changed: Vec::new() }
    }

    pub fn refuse(&mut self, location: &Location<'_>, facet: &str, message: impl fmt::Display) {
        if self.violations.len() < MAX_VIOLATIONS {
            self.violations.push(Violation::new(location.path(0), facet, message.to_string()));
        }
    }
}

/// Where a value is. It lives on the stack, and becomes text only for a violation.
pub(super) struct Location<'a> {
    parent: Option<(&'a Location<'a>, Step<'a>)>,
    pub depth: usize,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Name(&'a str),
    Index(usize),
}

impl<'a> Location<'a> {
    pub const ROOT: Self = Self { parent: None, depth: 0 };

    pub fn name(&'a self, name: &'a str) -> Self {
        Self { parent: Some((self, Step::Name(name))), depth: self.depth + 1 }
    }

    fn index(&'a self, at: usize) -> Self {
        Self { parent: Some((self, Step::Index(at))), depth: self.depth + 1 }
    }

    /// The steps below this depth.
    pub fn path(&self, below: usize) -> String {
        let Some((parent, step)) = self.parent.filter(|_| self.depth > below) else {
            return String::new();
        };
        let mut path = parent.path(below);
        let _ = match step {
            Step::Name(name) if parent.depth == below => write!(path, "{name:.100}"),
            Step::Name(name) => write!(path, ".{name:.100}"),
            Step::Index(at) => write!(path, "[{at}]"),
        };
        path
    }
}

/// An object's key, borrowed unless it has escapes.
#[derive(Deserialize)]
pub(super) struct ObjectKey<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// Where the next value goes.
pub(super) struct ValueSeed<'a, 'r, 's> {
    pub state: &'a mut ReadState<'r>,
    pub location: &'a Location<'a>,
    pub shape: Shape,
    pub slot: Slot<'s>,
    /// Whether an object is a merge patch, and not the whole value.
    pub patch: bool,
}

impl ValueSeed<'_, '_, '_> {
    fn scalar<E>(self, value: Scalar<'_>) -> Result<(), E> {
        let Self { state, location, shape, slot, .. } = self;
        if let Err(message) = scalar::store(value, shape, slot.filled(), state.trusted) {
            state.refuse(location, "type", message);
        }
        Ok(())
    }

    fn check_depth<E: Error>(&self) -> Result<(), E> {
        if self.location.depth < MAX_DEPTH {
            return Ok(());
        }
        Err(E::custom(format_args!("values are nested more than {MAX_DEPTH} deep")))
    }
}

impl<'de> DeserializeSeed<'de> for ValueSeed<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ValueSeed<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.scalar(Scalar::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<(), E> {
        self.scalar(Scalar::Int(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<(), E> {
        self.scalar(Scalar::Int(value.into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.scalar(Scalar::Float(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        self.scalar(Scalar::Text(value))
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        let slot = match self.slot {
            Slot::Deferred(inner) => inner.fill(),
            slot => slot,
        };
        match slot {
            Slot::Unit => {}
            Slot::Option(inner) => inner.clear(),
            Slot::List(list) if self.patch => list.clear(),
            Slot::Map(map) if self.patch => map.clear(),
            _ => self.state.refuse(self.location, "required", "A value is required."),
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        self.check_depth()?;
        let Self { state, location, shape, slot, .. } = self;
        let (Shape::List(&shape), Slot::List(list)) = (shape.required(), slot.filled()) else {
            state.refuse(location, "type", scalar::expected(shape));
            return IgnoredAny.visit_seq(items).map(drop);
        };
        list.clear();
        loop {
            let location = &location.index(list.len());
            if items.next_element_seed(ItemSeed { state, location, shape, list })?.is_none() {
                return Ok(());
            }
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        self.check_depth()?;
        let Self { state, location, shape, slot, patch } = self;
        match (shape.required(), slot.filled()) {
            (_, Slot::Record(object)) if patch => patch::record(state, location, object, entries),
            (_, Slot::Record(object)) => match object.record().role {
                Role::Change(_) => patch::change(state, location, object, entries),
                _ => record::whole(state, location, object, entries),
            },
            (_, Slot::Enum(choice)) if !choice.enumeration().is_plain() => {
                record::variant(state, location, choice, patch, entries)
            }
            (_, Slot::Ref(link)) => record::relation(state, location, link, entries),
            (Shape::Map(&shape), Slot::Map(map)) => {
                map.clear();
                while let Some(ObjectKey(key)) = entries.next_key()? {
                    let (location, slot) = (&location.name(&key), map.insert(key.to_string()));
                    entries.next_value_seed(ValueSeed {
                        state,
                        location,
                        shape,
                        slot,
                        patch: false,
                    })?;
                }
                Ok(())
            }
            (Shape::Criteria(entity), Slot::Criteria(query)) => {
                *query = criteria(entity, state.zone, entries)?;
                Ok(())
            }
            _ => {
                state.refuse(location, "type", scalar::expected(shape));
                IgnoredAny.visit_map(entries).map(drop)
            }
        }
    }
}

/// The next item of a list, which is appended only once the parser has found one.
struct ItemSeed<'a, 'r> {
    state: &'a mut ReadState<'r>,
    location: &'a Location<'a>,
    shape: Shape,
    list: &'a mut dyn crate::reflect::ListMut,
}

impl<'de> DeserializeSeed<'de> for ItemSeed<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        let Self { state, location, shape, list } = self;
        // Skip the rest: the document is already rejected, and each short item could allocate a
        // large blank value.
        if state.violations.len() >= MAX_VIOLATIONS {
            return IgnoredAny::deserialize(parser).map(drop);
        }
        ValueSeed { state, location, shape, slot: list.push(), patch: false }.deserialize(parser)
    }
}

fn criteria<'de, A: MapAccess<'de>>(
    entity: Described<Record>,
    zone: &TimeZone,
    mut entries: A,
) -> Result<Query, A::Error> {
    use serde_json::Value;

    let mut pairs = Vec::new();
    while let Some((ObjectKey(name), value)) = entries.next_entry()? {
        let values = match value {
            Value::Array(values) => values,
            value => vec![value],
        };
        for value in values {
            let text = match value {
                Value::String(text) => text,
                // To JSON Schema, 4.0 is an integer, and Rust writes it as one.
                Value::Number(number) if number.is_f64() => {
                    number.as_f64().unwrap_or_default().to_string()
                }
                Value::Number(_) | Value::Bool(_) => value.to_string(),
                _ => {
                    let wanted = "takes text such as \"gt:3\", or a list of such texts";
                    return Err(Error::custom(format_args!("{name:.100} {wanted}")));
                }
            };
            pairs.push((name.clone(), text));
        }
    }
    Query::read(entity, pairs, zone).map_err(Error::custom)
}
