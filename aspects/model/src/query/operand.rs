//! The right-hand side of a filter: `OPERATOR:VALUE;VALUE`.

use jiff::civil::Date;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::limits;
use super::operator::Operator;
use crate::reflect::query::{Filter, Test};
use crate::reflect::{Path, Shape, Value, View};

/// The parts of `text` between unescaped `separator`s, with their escapes still in them.
pub(super) fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut escaped = false;
    text.split(move |next| {
        let splits = next == separator && !escaped;
        escaped = next == '\\' && !escaped;
        splits
    })
}

/// A backslash before anything but these characters stands for itself.
fn unescape(text: &str, special: &[char]) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text.chars().peekable());
    while let Some(next) = rest.next() {
        let escaped = rest.next_if(|after| next == '\\' && special.contains(after));
        plain.push(escaped.unwrap_or(next));
    }
    plain
}

/// The range of values that a caller's text stands for. The ends differ only when a day is given
/// for a timestamp.
#[derive(Clone)]
struct Interval(Value, Value);

impl Interval {
    fn read(shape: Shape, text: &str, zone: &TimeZone) -> Result<Self, String> {
        if text.len() > limits::VALUE_LENGTH && text.chars().count() > limits::VALUE_LENGTH {
            return Err(format!("a value has at most {} characters.", limits::VALUE_LENGTH));
        }
        let exact = |value: Value| Self(value.clone(), value);
        let read = match shape {
            Shape::Time => Self::time(text, zone).ok_or_else(|| {
                "Must be a date or a time, such as 2024-03-01 or 2024-03-01T09:30:00Z.".to_owned()
            }),
            Shape::Int(_) | Shape::F32 | Shape::F64 => {
                Value::parse(shape, &text.replace(' ', "+")).map(exact).map_err(|error| error.0)
            }
            _ => Value::parse(shape, text).map(exact).map_err(|error| error.0),
        };
        read.map_err(|why| {
            let hint = if text.contains(',') { " Lists are written as in:A;B." } else { "" };
            format!("cannot use {:?}. {why}{hint}", text.chars().take(100).collect::<String>())
        })
    }

    fn time(text: &str, zone: &TimeZone) -> Option<Self> {
        let (day, rest) = text.split_at_checked("YYYY-MM-DD".len())?;
        let Value::Date(day) = Value::parse(Shape::Date, day).ok()? else { return None };
        if rest.is_empty() {
            return Some(Self::day(day, zone));
        }
        // In a query string, the plus of an offset arrives as a space.
        let text = format!("{day}T{}", rest.strip_prefix(['T', 't', ' '])?.replace(' ', "+"));
        let local = |text: &str| {
            let time = text.parse::<DateTime>().ok().filter(|_| !rest.contains(['+', '-', '[']))?;
            zone.to_timestamp(time).ok()
        };
        let parse = |text: &str| text.parse::<Timestamp>().ok().or_else(|| local(text));
        // A time that can be read in the year before is well formed, and only too late.
        let too_late =
            || parse(&format!("9998{}", text.strip_prefix("9999")?)).map(|_| end_of_time());
        let time = parse(&text).or_else(too_late)?.max(Value::EARLIEST_TIME);
        Some(Self(Value::Time(time), Value::Time(time)))
    }

    fn day(day: Date, zone: &TimeZone) -> Self {
        let start = |day: Date| zone.to_timestamp(day.at(0, 0, 0, 0));
        let next = day.tomorrow().and_then(start).unwrap_or(end_of_time());
        // Stores keep times to the microsecond.
        let last = next.checked_sub(SignedDuration::from_micros(1)).unwrap_or(next);
        // East of Greenwich, the first day of the year 0 begins before the earliest RFC 3339 time.
        let first = start(day).unwrap_or(end_of_time()).max(Value::EARLIEST_TIME);
        Self(Value::Time(first), Value::Time(last))
    }

    fn is_exact(&self) -> bool {
        self.0 == self.1
    }

    fn equal(self) -> Test {
        if self.is_exact() { Test::Eq(self.0) } else { Test::Between(self.0, self.1) }
    }

    fn unequal(self) -> Test {
        if self.is_exact() { Test::Neq(self.0) } else { Test::NotBetween(self.0, self.1) }
    }
}

/// Stands for any later time. 9999-12-31 is a common upper bound, and lies after `Timestamp::MAX`.
fn end_of_time() -> Timestamp {
    Timestamp::from_second(Timestamp::MAX.as_second()).unwrap_or(Timestamp::MAX)
}

/// The filters, all of which must hold, that `text` puts on the field at `path`.
pub(super) fn read(
    path: &Path,
    shape: Shape,
    text: &str,
    in_choice: bool,
    zone: &TimeZone,
) -> Result<Vec<Filter>, String> {
    let known = Operator::names_for(shape);
    let choices = || format!("The operators are {}.", known.join(", "));
    let head = text.split_once(':');
    let named = head.and_then(|(name, rest)| Some((Operator::named(name)?, rest)));
    let (operator, rest) = named.unwrap_or((Operator::Eq, text));
    let is_word =
        |name: &str| name.chars().all(|next| next.is_ascii_alphabetic() || "<>=!".contains(next));
    if let (None, Some((name, _))) = (named, head)
        && is_word(name)
        && !matches!(shape.inner(), Shape::Text)
    {
        return Err(format!("there is no operator \"{name:.100}\". {}", choices()));
    } else if !known.contains(&operator.name()) {
        return Err(format!("{} does not apply to this field. {}", operator.name(), choices()));
    }
    let texts: Vec<_> = split(rest, ';').take(limits::LIST_LENGTH + 1).collect();
    count(operator, texts.len())?;
    let shape = if operator == Operator::Null { Shape::Bool } else { shape.inner() };
    let special: &[char] = if in_choice { &[':', ';', '\\', '|'] } else { &[':', ';', '\\'] };
    let intervals = texts.iter().map(|text| Interval::read(shape, &unescape(text, special), zone));
    Ok(filters(path, operator, intervals.collect::<Result<_, _>>()?))
}

fn count(operator: Operator, given: usize) -> Result<(), String> {
    let (name, most) = (operator.name(), limits::LIST_LENGTH);
    match operator {
        Operator::In | Operator::Nin if given <= most => Ok(()),
        Operator::In | Operator::Nin => Err(format!("{name} takes at most {most} values.")),
        Operator::Btn | Operator::Nbtn if given == 2 => Ok(()),
        Operator::Btn | Operator::Nbtn => {
            Err(format!("{name} takes two values, as in {name}:LOW;HIGH, not {given}."))
        }
        _ if given == 1 => Ok(()),
        _ => Err(format!(
            "{name} takes one value, not {given}. Use in for several, or write \\; for a semicolon."
        )),
    }
}

fn filters(path: &Path, operator: Operator, intervals: Vec<Interval>) -> Vec<Filter> {
    let on = |test| Filter::Test(path.clone(), test);
    let exact = intervals.iter().all(Interval::is_exact);
    let (Some(first), Some(last)) = (intervals.first().cloned(), intervals.last().cloned()) else {
        return Vec::new();
    };
    let intervals = intervals.into_iter();
    let text = || first.0.view().to_text().unwrap_or_default();
    vec![on(match operator {
        Operator::Contains => Test::Contains(text()),
        Operator::Starts => Test::Starts(text()),
        Operator::Null => Test::Null(first.0 == Value::Bool(true)),
        Operator::Eq => first.equal(),
        Operator::Neq => first.unequal(),
        Operator::Gt => Test::Gt(first.1),
        Operator::Gte => Test::Gte(first.0),
        Operator::Lt => Test::Lt(first.0),
        Operator::Lte => Test::Lte(first.1),
        Operator::Btn => Test::Between(first.0, last.1),
        Operator::Nbtn => Test::NotBetween(first.0, last.1),
        Operator::In if exact => Test::In(intervals.map(|interval| interval.0).collect()),
        Operator::Nin if exact => Test::NotIn(intervals.map(|interval| interval.0).collect()),
        Operator::In => return vec![Filter::Any(intervals.map(Interval::equal).map(on).collect())],
        Operator::Nin => return intervals.map(Interval::unequal).map(on).collect(),
    })]
}

/// The text that [`read`] takes for `test`. `None` if a value has no text.
pub(super) fn write(test: &Test, in_choice: bool) -> Option<String> {
    let is_equality = matches!(test, Test::Eq(_) | Test::Neq(_) | Test::In(_) | Test::NotIn(_));
    let text = |value: &&Value| match value.view() {
        // The text of a variant is only its name, which would match whatever its data.
        View::Enum(choice) if is_equality && choice.payload() != View::Unit => None,
        view => view.to_text(),
    };
    let texts = |values: &[&Value]| values.iter().map(text).collect();
    let (operator, values): (_, Option<Vec<String>>) = match test {
        Test::Eq(value) => (Operator::Eq, texts(&[value])),
        Test::Neq(value) => (Operator::Neq, texts(&[value])),
        Test::Gt(value) => (Operator::Gt, texts(&[value])),
        Test::Gte(value) => (Operator::Gte, texts(&[value])),
        Test::Lt(value) => (Operator::Lt, texts(&[value])),
        Test::Lte(value) => (Operator::Lte, texts(&[value])),
        Test::In(values) => (Operator::In, texts(&Vec::from_iter(values))),
        Test::NotIn(values) => (Operator::Nin, texts(&Vec::from_iter(values))),
        Test::Between(low, high) => (Operator::Btn, texts(&[low, high])),
        Test::NotBetween(low, high) => (Operator::Nbtn, texts(&[low, high])),
        Test::Contains(text) => (Operator::Contains, Some(vec![text.clone()])),
        Test::Starts(text) => (Operator::Starts, Some(vec![text.clone()])),
        Test::Null(absent) => (Operator::Null, Some(vec![absent.to_string()])),
    };
    let escape = |value: &String| {
        let value = value.replace('\\', "\\\\").replace(';', "\\;");
        if in_choice { value.replace('|', "\\|") } else { value }
    };
    let values = values?.iter().map(escape).collect::<Vec<_>>().join(";");
    let plain = operator == Operator::Eq && !values.contains(':');
    Some(if plain { values } else { format!("{}:{values}", operator.name()) })
}
