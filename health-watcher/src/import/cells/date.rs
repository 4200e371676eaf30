//! Dates and times in the ways that people and programs write them.

use jiff::civil::{Date, Time, date};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::date_order::DateOrder;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 7] = ["t", "at", "of", "st", "nd", "rd", "th"];
const ZONES: &[(&str, i8)] = &[
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
    ("akst", -9),
    ("akdt", -8),
    ("hst", -10),
    ("bst", 1),
    ("cet", 1),
    ("cest", 2),
];

/// A date as written, which may still depend on the order of day and month.
#[derive(Clone, Copy, Debug)]
pub struct ParsedDate {
    day: Day,
    time: Time,
    offset: Option<Offset>,
}

#[derive(Clone, Copy, Debug)]
enum Day {
    Known(Date),
    /// Three numbers, of which the first may be the year only in `18-01-22`.
    Numbers {
        parts: [Number; 3],
        dashed: bool,
    },
}

#[derive(Clone, Copy, Debug, Default)]
struct Number {
    value: i64,
    digits: usize,
}

impl ParsedDate {
    pub fn parse(cell: &str) -> Option<Self> {
        parse_serial(cell).or_else(|| parse_text(cell))
    }

    /// Whether the date reads the same in every order.
    pub fn is_unambiguous(&self) -> bool {
        matches!(self.day, Day::Known(_))
    }

    /// Whether `order` is a way in which people write a date that looks like this one.
    pub fn may_be(&self, order: DateOrder) -> bool {
        order != DateOrder::Ymd || matches!(self.day, Day::Numbers { dashed: true, .. })
    }

    pub fn date(&self, order: DateOrder) -> Option<Date> {
        match (self.day, order) {
            (Day::Known(date), _) => Some(date),
            (Day::Numbers { parts: [d, m, y], .. }, DateOrder::Dmy)
            | (Day::Numbers { parts: [m, d, y], .. }, DateOrder::Mdy)
            | (Day::Numbers { parts: [y, m, d], .. }, DateOrder::Ymd) => civil(y, m.value, d),
        }
    }

    /// The same date at a time of day that was written in a column of its own.
    pub fn at(self, cell: &str) -> Option<Self> {
        // Spreadsheets may put a date of their own before a time.
        let clock = parse_text(&format!("2000-01-01 {cell}")).or_else(|| parse_text(cell))?;
        Some(Self { time: clock.time, offset: clock.offset.or(self.offset), ..self })
    }

    /// The instant, in `zone` unless the cell names an offset. A time that the clocks skipped moves
    /// forward, and one that they repeated is the first of the two.
    pub fn timestamp(&self, order: DateOrder, zone: &TimeZone) -> Option<Timestamp> {
        let civil = self.date(order)?.to_datetime(self.time);
        match self.offset {
            Some(offset) => offset.to_timestamp(civil).ok(),
            None => zone.to_timestamp(civil).ok(),
        }
    }
}

fn civil(year: Number, month: i64, day: Number) -> Option<Date> {
    let year = match year.digits {
        4 => year.value,
        2 if year.value < 69 => 2000 + year.value,
        2 => 1900 + year.value,
        _ => return None,
    };
    let day = i8::try_from(day.value).ok().filter(|_| day.digits <= 2)?;
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day).ok()
}

/// A spreadsheet's days since 1899, or Unix seconds or milliseconds.
fn parse_serial(cell: &str) -> Option<ParsedDate> {
    if !cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',') {
        return None;
    }
    let count: f64 = cell.replace(',', ".").parse().ok()?;
    let (epoch, milliseconds, offset) = match count {
        25_569.0..73_051.0 => (date(1899, 12, 30), (count * 86_400.0).round() * 1e3, None),
        1e8..4e9 => (date(1970, 1, 1), (count * 1e3).round(), Some(Offset::UTC)),
        // Beyond this, twelve digits are a date and a time run together.
        3e11..4e12 => (date(1970, 1, 1), count, Some(Offset::UTC)),
        _ => return None,
    };
    let elapsed = SignedDuration::from_millis(milliseconds as i64);
    let civil = epoch.to_datetime(Time::midnight()).checked_add(elapsed).ok()?;
    Some(ParsedDate { day: Day::Known(civil.date()), time: civil.time(), offset })
}

/// Numbers, names and a time in any of their usual arrangements.
fn parse_text(cell: &str) -> Option<ParsedDate> {
    // A zone's name in brackets only repeats the offset before it.
    let (text, zone_named) =
        cell.split_once(['[', '(']).map_or((cell, false), |(text, _)| (text, true));
    let mut rest = Cursor(text);
    let (mut parts, mut count) = ([Number::default(); 3], 0);
    let (mut month, mut time, mut offset) = (None, None, None);
    while let Some(next) = rest.0.chars().next() {
        let date_is_whole = count + usize::from(month.is_some()) == 3;
        let after_space = text[..text.len() - rest.0.len()].ends_with(' ');
        if next.is_ascii_digit() {
            if time.is_none() && (date_is_whole || rest.is_at_time()) {
                time = Some(rest.time()?);
            } else if count == 0 && matches!(rest.digits(), 8 | 12 | 14) {
                (parts, count) = ([rest.number(4)?, rest.number(2)?, rest.number(2)?], 3);
            } else {
                *parts.get_mut(count)? = rest.number(5)?;
                count += 1;
            }
        } else if next.is_ascii_alphabetic() {
            let word = rest.word();
            if let Some(index) = MONTHS.iter().position(|name| abbreviates(word, name)) {
                month.replace(index as i64 + 1).is_none().then_some(())?;
            } else if let Some((_, hours)) =
                ZONES.iter().find(|(name, _)| word.eq_ignore_ascii_case(name))
            {
                offset = offset.or(Offset::from_hours(*hours).ok());
            } else if !FILLERS.iter().any(|filler| word.eq_ignore_ascii_case(filler))
                && !WEEKDAYS.iter().any(|name| abbreviates(word, name))
            {
                return None;
            }
        } else if time.is_some()
            && (date_is_whole || next == '+' || after_space)
            && rest.is_at_offset()
        {
            offset = Some(rest.offset()?);
        } else if next.is_whitespace() || "/-.,:_'–‑年月日".contains(next) {
            rest.0 = &rest.0[next.len_utf8()..];
        } else {
            return None;
        }
    }
    let [a, b, c] = parts;
    let day = match (month, count) {
        _ if zone_named && offset.is_none() => return None,
        (Some(month), 2) if a.digits == 4 => Day::Known(civil(a, month, b)?),
        (Some(month), 2) => Day::Known(civil(b, month, a)?),
        (None, 3) if a.digits == 4 => Day::Known(civil(a, b.value, c)?),
        (None, 3) => Day::Numbers { parts, dashed: text.as_bytes().get(2) == Some(&b'-') },
        _ => return None,
    };
    Some(ParsedDate { day, time: time.unwrap_or(Time::midnight()), offset })
}

fn abbreviates(word: &str, name: &str) -> bool {
    word.len() >= 3 && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

/// What is left of a cell.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    fn skip(&mut self, any_of: &[char]) -> bool {
        self.0.strip_prefix(any_of).map(|rest| self.0 = rest).is_some()
    }

    fn digits(&self) -> usize {
        self.0.bytes().take_while(u8::is_ascii_digit).count()
    }

    fn number(&mut self, most_digits: usize) -> Option<Number> {
        let digits = self.digits().min(most_digits);
        Some(Number { value: self.take(digits).parse().ok()?, digits })
    }

    fn word(&mut self) -> &'a str {
        self.take(self.0.bytes().take_while(u8::is_ascii_alphabetic).count())
    }

    /// Whether a time starts here although the date is not complete.
    fn is_at_time(&self) -> bool {
        let digits = self.digits();
        let mut after = Cursor(&self.0[digits..]);
        digits <= 2 && (after.skip(&[':']) || after.half_day().is_some())
    }

    fn time(&mut self) -> Option<Time> {
        let run_together = matches!(self.digits(), 4 | 6);
        let mut fields = [self.number(2)?.value, 0, 0];
        let mut count = 1;
        while count < 3 {
            let mut ahead = *self;
            if !(run_together || ahead.skip(&[':', '.', 'h'])) || ahead.digits() == 0 {
                break;
            }
            fields[count] = ahead.number(2)?.value;
            (*self, count) = (ahead, count + 1);
        }
        // Stores keep microseconds; a finer time would not be found again as a duplicate.
        let mut nanoseconds = 0;
        let mut ahead = *self;
        if count == 3
            && ahead.skip(&['.', ',', ':'])
            && let Some(fraction) = ahead.number(6)
        {
            nanoseconds = fraction.value * 10_i64.pow(9 - fraction.digits as u32);
            ahead.take(ahead.digits());
            *self = ahead;
        }
        let [hour, minute, second] = fields.map(|field| field as i8);
        let hour = match self.half_day() {
            _ if self.digits() > 0 => return None,
            Some(start) if hour <= 12 => hour % 12 + start,
            Some(0) => return None,
            None if count == 1 => return None,
            _ => hour,
        };
        Time::new(hour, minute, if second == 60 { 59 } else { second }, nanoseconds as i32).ok()
    }

    /// The hour at which `AM`, `p.m.` or the like starts.
    fn half_day(&mut self) -> Option<i8> {
        let mut ahead = Cursor(self.0.trim_start());
        let start =
            if ahead.skip(&['a', 'A']) { 0 } else { ahead.skip(&['p', 'P']).then_some(12)? };
        if ahead.skip(&['.']) {
            ahead.skip(&[' ']);
        }
        (ahead.skip(&['m', 'M']) && ahead.word().is_empty()).then(|| *self = ahead)?;
        Some(start)
    }

    fn is_at_offset(&self) -> bool {
        let mut ahead = *self;
        ahead.skip(&['+', '-', '−']) && ahead.digits() > 0
    }

    fn offset(&mut self) -> Option<Offset> {
        let sign = if self.skip(&['+']) { 1 } else { self.skip(&['-', '−']).then_some(-1)? };
        let hours = self.number(if self.digits() == 3 { 1 } else { 2 })?.value;
        self.skip(&[':']);
        let minutes = self.number(2).map_or(0, |minutes| minutes.value);
        let seconds =
            (hours <= 14 && minutes < 60).then_some(sign * (hours * 60 + minutes) * 60)?;
        Offset::from_seconds(seconds as i32).ok()
    }
}
