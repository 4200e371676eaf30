use jiff::tz::TimeZone;
use percent_encoding::percent_decode_str;

use super::computed::Function;
use super::public::{Purpose, public_name};
use super::{MAX_PAGE_SIZE, limits, operand};
use crate::reflect::query::{Filter, Key, Position, Query, QueryError, Sort, Test};
use crate::reflect::{Described, Record, Segment, Shape};

/// The largest argument of a distance sort. A larger one could overflow in a database.
const MAX_DISTANCE: f64 = 1e30;

impl Query {
    /// Reads a caller's criteria from the pairs of a query string, such as
    /// `("price", "btn:10;30")` and `("sortBy", "-price")`. A day is a day in `zone`.
    ///
    /// This is the gate for every transport: it admits only the fields that the model opts in, and
    /// enforces the [`limits`].
    pub fn read(
        entity: Described<Record>,
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
        zone: &TimeZone,
    ) -> Result<Self, QueryError> {
        let mut parser = Parser { entity, zone, query: Self::default(), positioned: false };
        for (name, text) in pairs {
            parser.add_pair(name.as_ref(), text.as_ref())?;
        }
        parser.finish()
    }

    /// As [`read`](Self::read), from a percent-encoded query string.
    pub fn parse(
        entity: Described<Record>,
        text: &str,
        zone: &TimeZone,
    ) -> Result<Self, QueryError> {
        let text = text.strip_prefix('?').unwrap_or(text);
        Self::read(entity, decode(text)?, zone)
    }
}

/// The pairs of a query string. Text in another encoding is refused, since it would match nothing.
pub fn decode(text: &str) -> Result<form_urlencoded::Parse<'_>, QueryError> {
    match text.split('&').find(|pair| percent_decode_str(pair).decode_utf8().is_err()) {
        None => Ok(form_urlencoded::parse(text.as_bytes())),
        Some(pair) => Err(QueryError(format!(
            "{pair:.100}: the percent escapes are not UTF-8. Write é as %C3%A9, and % as %25."
        ))),
    }
}

struct Parser<'a> {
    entity: Described<Record>,
    zone: &'a TimeZone,
    query: Query,
    positioned: bool,
}

fn at_most(most: usize, given: usize, what: &str) -> Result<(), QueryError> {
    if given <= most {
        Ok(())
    } else {
        Err(QueryError(format!("A query has at most {most} {what}.")))
    }
}

/// The number of tests and of values.
fn count_tests(filters: &[Filter]) -> (usize, usize) {
    let counts = filters.iter().map(|filter| match filter {
        Filter::Test(_, Test::In(values) | Test::NotIn(values)) => (1, values.len()),
        Filter::Test(..) => (1, 1),
        Filter::Any(choices) if choices.is_empty() => (1, 0),
        Filter::Any(choices) => count_tests(choices),
    });
    counts.fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1))
}

fn check_limits(filters: &[Filter]) -> Result<(), QueryError> {
    let (tests, values) = count_tests(filters);
    at_most(limits::FILTERS, tests, "filters")?;
    at_most(limits::VALUES, values, "values")
}

fn constrains(filter: &Filter, steps: &[usize]) -> bool {
    match filter {
        Filter::Test(path, _) => path.steps().starts_with(steps),
        Filter::Any(choices) => choices.iter().all(|choice| constrains(choice, steps)),
    }
}

impl Parser<'_> {
    fn add_pair(&mut self, name: &str, text: &str) -> Result<(), QueryError> {
        let refuse = |message: &str| QueryError(message.to_owned());
        match name {
            "pageSize" if self.query.size.is_some() => {
                return Err(refuse("pageSize is given twice."));
            }
            "pageSize" => {
                let size = text.parse().ok().filter(|size| (1..=MAX_PAGE_SIZE).contains(size));
                let wanted =
                    || format!("pageSize must be a whole number from 1 to {MAX_PAGE_SIZE}.");
                self.query.size = Some(size.ok_or_else(|| QueryError(wanted()))?);
            }
            "pageNumber" | "cursor" if std::mem::replace(&mut self.positioned, true) => {
                return Err(refuse("Give one pageNumber or one cursor, not more."));
            }
            "pageNumber" => {
                let wanted = |_| {
                    QueryError(format!("pageNumber must be a whole number from 0 to {}.", u64::MAX))
                };
                self.query.position = Position::Number(text.parse().map_err(wanted)?);
            }
            "cursor" => self.query.position = Position::Cursor(text.to_owned()),
            "sortBy" => {
                for key in text.split(';') {
                    at_most(limits::SORTS, self.query.sorts.len() + 1, "sort keys")?;
                    self.query.sorts.push(self.sort(key)?);
                }
            }
            "anyOf" => self.query.filters.push(self.choice(text)?),
            _ => self.query.filters.extend(self.filters(name, text, false)?),
        }
        check_limits(&self.query.filters)
    }

    fn filters(&self, name: &str, text: &str, in_choice: bool) -> Result<Vec<Filter>, QueryError> {
        let field = Purpose::Filter.resolve(self.entity, name)?;
        operand::read(&field.path, field.shape, text, in_choice, self.zone)
            .map_err(|why| QueryError(format!("{name}: {why}")))
    }

    fn choice(&self, text: &str) -> Result<Filter, QueryError> {
        let refuse = |why: &str| QueryError(format!("anyOf: {why}"));
        let mut choices = Vec::new();
        for choice in operand::split(text, '|').filter(|_| !text.is_empty()) {
            let (name, text) = choice
                .split_once('=')
                .ok_or_else(|| refuse("write filters joined by |, as in id=1|id=gt:9."))?;
            match <[Filter; 1]>::try_from(self.filters(name, text, true)?) {
                Ok([Filter::Any(inner)]) => choices.extend(inner),
                Ok([only]) => choices.push(only),
                Err(_) => {
                    return Err(refuse("nin with several days cannot be one of the choices."));
                }
            }
            check_limits(&choices)?;
        }
        Ok(Filter::Any(choices))
    }

    fn sort(&self, text: &str) -> Result<Sort, QueryError> {
        // In a query string, a plus arrives as a space.
        let name = text.strip_prefix(['+', ' ', '-']).unwrap_or(text);
        let sign = (name.len() < text.len()).then(|| text.starts_with('-'));
        let call = name.strip_suffix(')').and_then(|call| call.split_once('('));
        let (name, argument) = call.map_or((name, None), |(name, argument)| (name, Some(argument)));
        if name.contains([',', ' ']) {
            return Err(QueryError(format!(
                "sortBy: cannot use \"{text:.100}\". Join keys with a semicolon, and put a minus \
                 before those that descend."
            )));
        }
        let field = Purpose::Sort.resolve(self.entity, name)?;
        let key = match (field.function, argument) {
            (None, None) => Key::Field(field.path),
            (Some(Function::Length), None) => Key::Length(field.path),
            (Some(Function::Distance), _) => {
                let number = argument.and_then(|text| text.replace(' ', "+").parse::<f64>().ok());
                let number = number.filter(|number| number.abs() <= MAX_DISTANCE).ok_or_else(|| {
                    QueryError(format!(
                        "sortBy: {name} takes a number up to {MAX_DISTANCE:e}, as in {name}(10)."
                    ))
                })?;
                Key::Distance(field.path, number)
            }
            (_, Some(_)) => return Err(QueryError(format!("sortBy: {name} takes no argument."))),
        };
        Ok(Sort { key, descending: sign.unwrap_or(field.descending) })
    }

    fn finish(self) -> Result<Query, QueryError> {
        if let Some(name) = self.missing(Shape::Record(self.entity), &mut Vec::new()) {
            return Err(QueryError(format!("A filter on {name} is required.")));
        }
        super::cost::check(&self.query, Shape::Record(self.entity))?;
        self.query.keys_after(self.entity)?;
        Ok(self.query)
    }

    /// The first required filter that was not given. Those of related entities do not count.
    fn missing(&self, shape: Shape, steps: &mut Vec<usize>) -> Option<String> {
        if steps.len() >= limits::PATH_DEPTH || matches!(shape.inner(), Shape::Ref(_)) {
            return None;
        }
        Segment::under(shape).enumerate().find_map(|(at, segment)| {
            let required = match segment {
                Segment::Field(field) if !field.query.filter => return None,
                Segment::Field(field) => field.query.required,
                Segment::Variant(_) => false,
            };
            let name = public_name(segment);
            steps.push(at);
            let missing =
                if required && !self.query.filters.iter().any(|filter| constrains(filter, steps)) {
                    Some(name.to_owned())
                } else {
                    self.missing(segment.shape(), steps).map(|inner| format!("{name}.{inner}"))
                };
            steps.pop();
            missing
        })
    }
}
