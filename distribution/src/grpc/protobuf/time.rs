//! Instants as `google.protobuf.Timestamp`, and days as `YYYY-MM-DD`.

use tower_aspects::model::{Date, Timestamp};

use super::wire::{Malformed, Reader, VARINT, put_bytes, put_key, put_varint};

const NANOS_PER_SECOND: i32 = 1_000_000_000;
/// 0000-01-01T00:00:00Z, before which RFC 3339 cannot write a time.
const EARLIEST: i64 = -62_167_219_200;

pub(crate) fn put_time(out: &mut Vec<u8>, time: Timestamp) {
    // Before 1970 jiff's nanoseconds are negative, while protobuf's are never negative.
    let (seconds, nanos) = match (time.as_second(), time.subsec_nanosecond()) {
        (seconds, nanos @ ..0) => (seconds - 1, nanos + NANOS_PER_SECOND),
        forwards => forwards,
    };
    for (number, value) in [(1, seconds), (2, nanos.into())] {
        if value != 0 {
            put_key(out, number, VARINT);
            put_varint(out, value as u64);
        }
    }
}

/// `None` if the message is well formed but is not a valid instant.
pub(crate) fn read_time(mut input: Reader<'_>) -> Result<Option<Timestamp>, Malformed> {
    let (mut seconds, mut nanos) = (0, 0);
    while !input.is_empty() {
        match input.key()? {
            (1, VARINT) => seconds = input.varint()? as i64,
            (2, VARINT) => nanos = input.varint()?,
            (number @ (1 | 2), _) => return Err(Malformed::WireType(number)),
            (number, wire_type) => input.skip(number, wire_type)?,
        }
    }
    let sound = seconds >= EARLIEST && nanos < NANOS_PER_SECOND as u64;
    Ok(sound.then(|| Timestamp::new(seconds, nanos as i32).ok()).flatten())
}

pub(crate) fn put_date(out: &mut Vec<u8>, date: Date) {
    let (year, month, day) = (date.year(), i16::from(date.month()), i16::from(date.day()));
    if year < 0 {
        return put_bytes(out, date.to_string().as_bytes());
    }
    let pair = |number: i16| [b'0' + (number / 10) as u8, b'0' + (number % 10) as u8];
    let ([a, b], [c, d], [e, f], [g, h]) =
        (pair(year / 100), pair(year % 100), pair(month), pair(day));
    put_bytes(out, &[a, b, c, d, b'-', e, f, b'-', g, h]);
}

pub(crate) fn read_date(text: &[u8]) -> Option<Date> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = text else { return None };
    let pair = |tens: u8, ones: u8| {
        (tens.is_ascii_digit() && ones.is_ascii_digit())
            .then(|| ((tens - b'0') * 10 + (ones - b'0')) as i8)
    };
    let year = i16::from(pair(a, b)?) * 100 + i16::from(pair(c, d)?);
    Date::new(year, pair(e, f)?, pair(g, h)?).ok()
}
