use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::Timestamp;
use jiff::civil::Date;

use super::shape::Shape;
use super::slot::Mismatch;
use super::value::Value;
use super::view::View;

impl Value {
    /// The start of the year 0000, before which RFC 3339 cannot write a time.
    pub(crate) const EARLIEST_TIME: Timestamp = Timestamp::constant(-62_167_219_200, 0);

    /// Reads a scalar from the text that [`View::to_text`] writes: RFC 3339 for a time,
    /// `YYYY-MM-DD` for a date, the wire name for a variant, the id for a relation.
    pub fn parse(shape: Shape, text: &str) -> Result<Self, Mismatch> {
        let must_be = |what: &str| Mismatch(format!("Must be {what}."));
        match shape.required() {
            Shape::Text | Shape::Secret if text.contains('\0') => {
                Err(must_be("text without NUL characters"))
            }
            Shape::Text => Ok(Self::Text(text.to_owned())),
            Shape::Secret => Ok(Self::Secret(text.to_owned())),
            Shape::Bool => text.parse().map(Self::Bool).map_err(|_| must_be("true or false")),
            Shape::Int(kind) => match text.parse() {
                Ok(number) if (kind.min()..=kind.max()).contains(&number) => Ok(Self::Int(number)),
                Ok(_) => Err(Mismatch::range(kind.min(), kind.max())),
                Err(_) => Err(must_be("a whole number")),
            },
            Shape::F32 | Shape::F64 => {
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                number.map(Self::Float).ok_or_else(|| must_be("a number"))
            }
            Shape::Bytes => {
                BASE64_STANDARD.decode(text).map(Self::Bytes).map_err(|_| must_be("Base64"))
            }
            Shape::Time => {
                let time = text.parse().ok().filter(|_| !text.starts_with(['+', '-']));
                time.filter(|time| *time >= Self::EARLIEST_TIME)
                    .map(Self::Time)
                    .ok_or_else(|| must_be("a time with its offset, such as 2024-03-01T09:30:00Z"))
            }
            Shape::Date => {
                let date = text.parse::<Date>().ok().filter(|_| text.len() == "YYYY-MM-DD".len());
                date.map(Self::Date).ok_or_else(|| must_be("a date, such as 2024-03-01"))
            }
            Shape::Id(_) | Shape::Ref(_) => {
                text.parse().map(Self::Id).map_err(|_| must_be("an id: a whole number"))
            }
            Shape::Enum(choices) => choices
                .position(text)
                .and_then(|at| Self::variant(choices.get(), at))
                .ok_or_else(|| {
                    let names: Vec<_> =
                        choices.variants.iter().map(|variant| variant.wire_name).collect();
                    must_be(&format!("one of {}", names.join(", ")))
                }),
            _ => Err(Mismatch("Cannot be given as text.".to_owned())),
        }
    }
}

impl View<'_> {
    /// A scalar as text. `None` for what is absent, secret or has parts; an enum gives its variant.
    pub fn to_text(self) -> Option<String> {
        Some(match self {
            View::Bool(value) => value.to_string(),
            View::Int(value) => value.to_string(),
            View::Float(value) => value.to_string(),
            View::Text(value) => value.to_owned(),
            View::Bytes(value) => BASE64_STANDARD.encode(value),
            View::Time(value) => value.to_string(),
            View::Date(value) => value.to_string(),
            View::Id(id) | View::Ref(id, _) => id.to_string(),
            View::Enum(choice) => choice.variant().wire_name.to_owned(),
            _ => return None,
        })
    }
}
