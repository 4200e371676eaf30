//! From a request to the arguments of a method.

use axum::extract::RawPathParams;
use jiff::tz::TimeZone;
use tower_aspects::model::facet::body_parameter;
use tower_aspects::model::query::{Query, decode};
use tower_aspects::model::reflect::{Object, Shape, Slot, Value, View};
use tower_aspects::model::{Violation, Violations, json};
use tower_aspects::{Fault, FaultKind};

use super::binding::{Binding, Body};
use super::body::unreadable;

/// The unparsed parts of a request that arguments are read from.
pub(super) struct RawArguments<'a> {
    pub binding: &'a Binding,
    pub captures: Option<RawPathParams>,
    pub query: &'a str,
    pub body: Option<&'a [u8]>,
    pub zone: &'a TimeZone,
}

fn refuse(name: &str, why: impl std::fmt::Display) -> Fault {
    Fault::new(FaultKind::Unreadable, format!("{name:.100}: {why}"))
}

fn store(name: &str, shape: Shape, text: &str, slot: Slot<'_>) -> Result<(), Fault> {
    Value::parse(shape, text)
        .and_then(|value| slot.assign(value.view()))
        .map_err(|why| refuse(name, why))
}

impl RawArguments<'_> {
    /// Makes `request` a call to the route's method, and returns what is missing or mistyped in it.
    pub fn fill(&self, request: Slot<'_>) -> Result<Violations, Fault> {
        let mut defects = Violations::default();
        let Slot::Enum(request) = request else { return Ok(defects) };
        request.select(self.binding.point.index());
        let Slot::Record(arguments) = request.payload_mut() else { return Ok(defects) };
        if let Some(text) = self.body {
            defects = self.read_body(text, arguments).map_err(unreadable)?;
        }
        self.read_path(arguments, &mut defects)?;
        self.read_query(arguments, &mut defects)?;
        Ok(defects)
    }

    fn read_body(
        &self,
        text: &[u8],
        arguments: &mut dyn Object,
    ) -> Result<Violations, json::Unreadable> {
        let record = arguments.record();
        if let Body::One(at) = self.binding.body {
            return json::read(text, record.fields[at].shape, arguments.field_mut(at), self.zone);
        }
        let defects = json::read_remaining(text, arguments, &self.binding.in_path, self.zone)?;
        // Validation omits this parameter's name from its paths. Do the same, since the two lists
        // are merged.
        let Some(unnamed) = body_parameter(record).map(|at| record.fields[at].wire_name) else {
            return Ok(defects);
        };
        let shorten = |mut defect: Violation| {
            if let Some(rest) =
                defect.path.strip_prefix(unnamed).and_then(|rest| rest.strip_prefix('.'))
            {
                defect.path = rest.to_owned();
            }
            defect
        };
        Ok(defects.into_iter().map(shorten).collect())
    }

    fn read_path(&self, arguments: &mut dyn Object, defects: &mut Violations) -> Result<(), Fault> {
        for capture in &self.binding.captures {
            // An outer router's captures come first.
            let found =
                self.captures.iter().flatten().filter(|(name, _)| *name == capture.name).last();
            let (name, text) =
                found.ok_or_else(|| refuse(&capture.name, "Missing from the path."))?;
            let shape = arguments.record().fields[capture.at].shape;
            match arguments.field_mut(capture.at) {
                Slot::Record(change) => {
                    let in_body = change.field(0).to_value();
                    store(name, change.record().fields[0].shape, text, change.field_mut(0))?;
                    if ![View::Id(0), change.field(0)].contains(&in_body.view()) {
                        defects.push(Violation::new(
                            "id",
                            "editable",
                            "This field cannot be edited.",
                        ));
                    }
                }
                slot => store(name, shape, text, slot)?,
            }
        }
        Ok(())
    }

    fn read_query(
        &self,
        arguments: &mut dyn Object,
        defects: &mut Violations,
    ) -> Result<(), Fault> {
        let (fields, named) = (arguments.record().fields, &self.binding.query);
        let (mut missing, mut others) = (named.clone(), Vec::new());
        for (name, text) in decode(self.query)? {
            let Some(&at) = named.iter().find(|&&at| fields[at].wire_name == name) else {
                others.push((name, text));
                continue;
            };
            match (fields[at].shape, arguments.field_mut(at)) {
                (Shape::List(item), Slot::List(list)) => store(&name, *item, &text, list.push())?,
                _ if !missing.contains(&at) => return Err(refuse(&name, "Given twice.")),
                (shape, slot) => store(&name, shape, &text, slot)?,
            }
            missing.retain(|other| *other != at);
        }
        for at in missing {
            if !json::fill_left_out(&fields[at], arguments.field_mut(at)) {
                defects.push(Violation::new(
                    fields[at].wire_name,
                    "required",
                    "A value is required.",
                ));
            }
        }
        if let Some((at, entity)) = self.binding.criteria {
            if let Slot::Criteria(query) = arguments.field_mut(at) {
                *query = Query::read(entity, others, self.zone)?;
            }
        } else if let Some((name, _)) = others.first() {
            let known: Vec<_> = named.iter().map(|&at| fields[at].wire_name).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            return Err(refuse(
                name,
                format_args!("There is no such query parameter. This route takes {known}."),
            ));
        }
        Ok(())
    }
}
