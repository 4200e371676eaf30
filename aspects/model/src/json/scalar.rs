use crate::reflect::{Shape, Slot, Value};

/// A JSON value without parts.
#[derive(Clone, Copy)]
pub(super) enum Scalar<'a> {
    Bool(bool),
    Int(i128),
    Float(f64),
    Text(&'a str),
}

/// Below this, an `f64` represents every whole number exactly.
const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

pub(super) fn store(
    value: Scalar<'_>,
    shape: Shape,
    slot: Slot<'_>,
    trusted: bool,
) -> Result<(), String> {
    let wrong = || expected(shape);
    let whole = || match value {
        Scalar::Int(number) => Ok(number),
        // To JSON Schema, 4.0 is an integer.
        Scalar::Float(number) if number.fract() == 0.0 && number.abs() < EXACT => {
            Ok(number as i128)
        }
        _ => Err(wrong()),
    };
    let id = || i64::try_from(whole()?).map_err(|_| wrong());
    let float = || match value {
        Scalar::Int(number) => Ok(number as f64),
        Scalar::Float(number) => Ok(number),
        Scalar::Text(text) if trusted => text.parse().map_err(|_| wrong()),
        _ => Err(wrong()),
    };
    match (slot, value) {
        (Slot::Text(slot), Scalar::Text(text)) => text.clone_into(slot),
        (Slot::Bool(slot), Scalar::Bool(value)) => *slot = value,
        (Slot::Int(slot), _) => slot.set(whole()?).map_err(|error| error.0)?,
        (Slot::Id(slot), _) => *slot = id()?,
        (Slot::Ref(link), _) => *link.id_mut() = id()?,
        (Slot::F64(slot), _) => *slot = float()?,
        (Slot::F32(slot), _) => {
            let narrow = Some(float()? as f32).filter(|narrow| trusted || narrow.is_finite());
            *slot = narrow.ok_or("Must be a number that fits in 32 bits.")?;
        }
        (Slot::Enum(choice), Scalar::Text(name)) => {
            let enumeration = choice.enumeration();
            let at = enumeration.position(name);
            let at = at.filter(|&at| matches!(enumeration.variants[at].shape, Shape::Unit));
            choice.select(at.ok_or_else(wrong)?);
        }
        (Slot::Time(slot), Scalar::Text(text)) if trusted => {
            *slot = text.parse().map_err(|_| wrong())?;
        }
        (Slot::Date(slot), Scalar::Text(text)) if trusted => {
            *slot = text.parse().map_err(|_| wrong())?;
        }
        (slot @ (Slot::Time(_) | Slot::Date(_) | Slot::Bytes(_)), Scalar::Text(text)) => {
            let stored = Value::parse(shape, text).and_then(|value| slot.assign(value.view()));
            stored.map_err(|error| error.0)?;
        }
        _ => return Err(wrong()),
    }
    Ok(())
}

/// What to tell a caller who sent something else.
pub(super) fn expected(shape: Shape) -> String {
    let what = match shape.required() {
        Shape::Bool => "true or false",
        Shape::Int(kind) => &format!("a whole number from {} to {}", kind.min(), kind.max()),
        Shape::F32 | Shape::F64 => "a number",
        Shape::Text | Shape::Secret => "text",
        Shape::Bytes => "Base64 text",
        Shape::Time => "a time with its offset, such as \"2024-03-01T09:30:00Z\"",
        Shape::Date => "a date, such as \"2024-03-01\"",
        Shape::Id(_) | Shape::Ref(_) => "an id: a whole number",
        Shape::List(_) => "a list",
        Shape::Enum(choices) => {
            let forms = choices.variants.iter().map(|variant| match variant.shape {
                Shape::Unit => format!("\"{}\"", variant.wire_name),
                _ => format!("{{\"{}\": ...}}", variant.wire_name),
            });
            &format!("one of {}", forms.collect::<Vec<_>>().join(", "))
        }
        _ => "an object",
    };
    format!("Must be {what}.")
}
