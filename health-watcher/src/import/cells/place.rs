//! Addresses and their codes.

use std::borrow::Cow;

use super::number;

/// Gives a ZIP code back the leading zeros that it lost as a number. `None` is a code of zeros.
pub fn zip(cell: &str) -> Option<Cow<'_, str>> {
    let Some(digits) = number::digits(cell) else { return Some(cell.into()) };
    match digits.len() {
        _ if digits.bytes().all(|digit| digit == b'0') => None,
        3 | 4 => Some(format!("{digits:0>5}").into()),
        8 => Some(format!("0{digits}").into()),
        _ => Some(digits),
    }
}

/// A street with the house number that had a column of its own.
pub fn numbered(number: Option<String>, street: &str) -> String {
    let Some(number) = number else { return street.to_owned() };
    let number = number::digits(&number).unwrap_or(Cow::from(&number));
    let has_it = street.strip_prefix(&*number).is_some_and(|rest| rest.starts_with(' '));
    if has_it || number == "0" { street.to_owned() } else { format!("{number} {street}") }
}

/// An address in one cell, as open data portals write it: street, town and point, a line each.
#[derive(Debug, Default, PartialEq)]
pub struct Location<'a> {
    pub street: Option<&'a str>,
    pub city: Option<&'a str>,
    pub state: Option<&'a str>,
    pub zip: Option<&'a str>,
}

impl<'a> Location<'a> {
    /// `None` if the cell is just a street.
    pub fn parse(cell: &'a str) -> Option<Self> {
        let (above, last) = cell.rsplit_once('\n').unwrap_or(("", cell));
        if !is_point(last) {
            return None;
        }
        let (street, town) = match above.rsplit_once('\n') {
            Some(lines) => lines,
            None if above.contains(',') => ("", above),
            None => (above, ""),
        };
        let (city, region) = town.rsplit_once(',').unwrap_or((town, ""));
        let (state, zip) =
            region.split_at(region.find(|c: char| c.is_ascii_digit()).unwrap_or(region.len()));
        let [street, city, state, zip] = [street, city, state, zip]
            .map(|part| Some(part.trim()).filter(|part| !part.is_empty()));
        Some(Self { street, city, state, zip })
    }
}

fn is_point(line: &str) -> bool {
    let pair = line.trim_start_matches("POINT").trim().strip_prefix('(');
    let pair = pair.and_then(|rest| rest.strip_suffix(')')?.split_once([',', ' ']));
    pair.is_some_and(|(x, y)| [x, y].iter().all(|number| number.trim().parse::<f64>().is_ok()))
}
