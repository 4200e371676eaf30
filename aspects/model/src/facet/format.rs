//! Tests of how text and numbers are written. None allocates.

use std::io::Write;
use std::net::Ipv6Addr;

/// Looks at eight bytes at a time: most text is too short for `memchr` to pay off.
#[inline]
pub(super) fn has_nul(text: &str) -> bool {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let zeros = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
    let bytes = text.as_bytes();
    let Some(last) = bytes.last_chunk() else {
        return match (bytes.first_chunk::<4>(), bytes.last_chunk::<4>()) {
            (Some(a), Some(b)) => {
                let [a, b] = [a, b].map(|half| u64::from(u32::from_ne_bytes(*half)));
                zeros(a << 32 | b) != 0
            }
            _ => bytes.iter().fold(false, |found, &byte| found | (byte == 0)),
        };
    };
    let words = bytes.as_chunks().0.iter().map(|word| u64::from_ne_bytes(*word));
    words.fold(zeros(u64::from_ne_bytes(*last)), |found, word| found | zeros(word)) != 0
}

/// The HTML standard's valid email address, within the lengths that SMTP can carry.
pub(super) fn is_email(text: &str) -> bool {
    let bytes = text.as_bytes();
    let local = bytes.iter().take_while(|&&byte| LOCAL[usize::from(byte)]).count();
    (1..=64).contains(&local)
        && bytes.len() <= 254
        && bytes.get(local) == Some(&b'@')
        && is_host(&bytes[local + 1..], |byte| byte.is_ascii_alphanumeric())
}

static LOCAL: [bool; 256] = {
    let mut allowed = [false; 256];
    let mut byte = 0_u8;
    while byte < 128 {
        allowed[byte as usize] = byte.is_ascii_graphic()
            && !matches!(byte, b'"' | b'(' | b')' | b',' | b':' | b';' | b'<' | b'>' | b'@')
            && !matches!(byte, b'[' | b'\\' | b']');
        byte += 1;
    }
    allowed
};

fn is_host(host: &[u8], is_letter: impl Fn(u8) -> bool) -> bool {
    let (mut length, mut previous) = (0, b'.');
    for &byte in host {
        match byte {
            _ if is_letter(byte) => length += 1,
            b'-' if previous != b'.' => length += 1,
            b'.' if previous != b'.' && previous != b'-' => length = 0,
            _ => return false,
        }
        if length > 63 {
            return false;
        }
        previous = byte;
    }
    previous != b'.' && previous != b'-'
}

/// Only `http` and `https`, so that a valid value is safe to put in a link.
pub(super) fn is_url(text: &str) -> bool {
    let Some((scheme, rest)) = text.split_once("://") else { return false };
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !port.ends_with(']') => (host, Some(port)),
        _ => (authority, None),
    };
    let named =
        || is_host(host.as_bytes(), |it| it.is_ascii_alphanumeric() || it == b'_' || it > 127);
    let numeric = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
    (scheme.eq_ignore_ascii_case("https") || scheme.eq_ignore_ascii_case("http"))
        && numeric.map_or_else(named, |address| address.parse::<Ipv6Addr>().is_ok())
        && port.is_none_or(|port| !port.starts_with('+') && port.parse::<u16>().is_ok())
        && !rest.contains(|it: char| {
            it.is_whitespace() || it.is_control() || matches!(it, '<' | '>' | '"' | '\\')
        })
}

/// Counts the digits of the shortest decimal that reads back as `number`.
pub(super) fn has_fraction_digits(number: f64, most: i128) -> bool {
    if let Ok(most @ 0..=15) = u32::try_from(most) {
        let scale = 10_u64.pow(most) as f64;
        // Below this size the product is off by less than a half, and the division is exact.
        if (number * scale).abs() < 1e15 {
            return (number * scale).round() / scale == number;
        }
    }
    let mut buffer = [0; 32];
    let mut free = &mut buffer[..];
    let _ = write!(free, "{number:e}");
    let length = 32 - free.len();
    let written = str::from_utf8(&buffer[..length]).unwrap_or_default();
    written.split_once('e').is_some_and(|(digits, exponent)| {
        let shown = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        shown as i128 - exponent.parse().unwrap_or(0) <= most
    })
}
