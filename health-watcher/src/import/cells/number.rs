//! Numbers and numeric codes that went through a spreadsheet.

use std::borrow::Cow;

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of a whole number written as `2119`, `2119.0`, `2119,00` or `2,119`.
pub fn digits(cell: &str) -> Option<Cow<'_, str>> {
    // Three zeros are as likely to be thousands.
    let whole = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| cell.strip_suffix(zeros));
    let whole = whole.unwrap_or(cell);
    if is_digits(whole) {
        return Some(whole.into());
    }
    let (first, rest) = whole.split_once(',')?;
    let grouped = is_digits(first)
        && first.len() <= 3
        && rest.split(',').all(|group| group.len() == 3 && is_digits(group));
    grouped.then(|| whole.replace(',', "").into())
}

pub fn integer(cell: &str) -> Option<i64> {
    match cell.strip_prefix('-') {
        Some(magnitude) => digits(magnitude)?.parse().ok().map(|number: i64| -number),
        None => digits(cell)?.parse().ok(),
    }
}

/// Whether a spreadsheet rounded a long code to something like `1.01E+11`.
pub fn is_rounded(cell: &str) -> bool {
    cell.split_once('+').is_some_and(|(start, exponent)| {
        let mantissa = start.strip_suffix(['E', 'e']);
        is_digits(exponent)
            && mantissa.is_some_and(|number| number.split(['.', ',']).all(is_digits))
    })
}
