//! Numbers and numeric codes that went through a spreadsheet.

use std::borrow::Cow;

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of a whole number written as `2119`, `2119.0`, `2119,00` or `2,119`.
pub fn digits(cell: &str) -> Option<Cow<'_, str>> {
    // The zeros of `2,000` may be thousands, so exactly three are not dropped as a fraction.
    let whole = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| cell.strip_suffix(zeros));
    let whole = whole.unwrap_or(cell);
    if is_digits(whole) {
        return Some(whole.into());
    }
    ungrouped(whole, &[',']).map(Cow::from)
}

/// The digits of a number whose thousands are set apart by `marks`.
fn ungrouped(number: &str, marks: &[char]) -> Option<String> {
    let (first, rest) = number.split_once(marks)?;
    let grouped = is_digits(first)
        && first.len() <= 3
        && rest.split(marks).all(|group| group.len() == 3 && is_digits(group));
    grouped.then(|| number.replace(marks, ""))
}

/// A count, which may also be written as `1 200`, `1'200`, `1.2E+03` or `１２００`. `1.200` is
/// none, since its point may or may not mark thousands.
pub fn integer(cell: &str) -> Option<i64> {
    let cell: String = cell.chars().map(to_halfwidth).collect();
    let (sign, magnitude) = cell.strip_prefix('-').map_or((1, &*cell), |rest| (-1, rest));
    let magnitude = match magnitude.split_once(['E', 'e']) {
        Some((mantissa, exponent)) => scaled(mantissa, exponent.parse().ok()?)?,
        None if magnitude.contains([' ', '\'', '’']) => {
            ungrouped(magnitude, &[' ', '\'', '’'])?.parse().ok()?
        }
        None => digits(magnitude)?.parse().ok()?,
    };
    Some(sign * magnitude)
}

fn to_halfwidth(wide: char) -> char {
    match wide {
        '０'..='９' => char::from(b'0' + (wide as u32 - '０' as u32) as u8),
        '\u{2009}' => ' ',
        other => other,
    }
}

/// The mantissa times ten to the exponent, if that is whole.
fn scaled(mantissa: &str, exponent: u32) -> Option<i64> {
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let all = Some(format!("{whole}{fraction}")).filter(|all| is_digits(all))?;
    let zeros = exponent.checked_sub(fraction.len().try_into().ok()?)?;
    all.parse::<i64>().ok()?.checked_mul(10_i64.checked_pow(zeros)?)
}

/// Whether a spreadsheet rounded a long code to something like `1.01E+11`.
pub fn is_rounded(cell: &str) -> bool {
    cell.split_once('+').is_some_and(|(start, exponent)| {
        let mantissa = start.strip_suffix(['E', 'e']);
        is_digits(exponent)
            && mantissa.is_some_and(|number| number.split(['.', ',']).all(is_digits))
    })
}
