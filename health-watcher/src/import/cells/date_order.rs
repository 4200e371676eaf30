//! Decides from a whole column whether 01/02/2024 is in January or in February.

use std::str::FromStr;

use super::date::ParsedDate;
use crate::import::Unreadable;
use crate::import::error::excerpt;

/// The order of the numbers in a date that does not show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day; needed only for years of two digits.
    Ymd,
}

impl DateOrder {
    const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    fn name(self) -> &'static str {
        match self {
            Self::Dmy => "dmy",
            Self::Mdy => "mdy",
            Self::Ymd => "ymd",
        }
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let known = Self::ALL.into_iter().find(|order| order.name().eq_ignore_ascii_case(name));
        known.ok_or("expected dmy, mdy or ymd")
    }
}

/// A line and the date on it.
type Example = Option<(u64, String)>;

/// What the dates of one column have shown so far.
#[derive(Default)]
pub struct DateOrderDetector {
    /// For each order, the first date that cannot be in it.
    against: [Example; 3],
    /// For each order, the first date that the other two orders read differently.
    disputed_without: [Example; 3],
    /// The last two dates that ruled an order out, for the message when no order is left.
    latest: Example,
    earlier: Example,
}

impl DateOrderDetector {
    pub fn add(&mut self, line: u64, cell: &str) {
        let Some(written) = ParsedDate::parse(cell).filter(|written| !written.is_unambiguous())
        else {
            return;
        };
        let dates =
            DateOrder::ALL.map(|order| written.date(order).filter(|_| written.may_be(order)));
        if dates == [None; 3] {
            return;
        }
        let example = || Some((line, excerpt(cell)));
        let mut narrowed = false;
        for order in 0..3 {
            if dates[order].is_none() && self.against[order].is_none() {
                (self.against[order], narrowed) = (example(), true);
            }
            if dates[(order + 1) % 3] != dates[(order + 2) % 3]
                && self.disputed_without[order].is_none()
            {
                self.disputed_without[order] = example();
            }
        }
        if narrowed {
            self.earlier = std::mem::replace(&mut self.latest, example());
        }
    }

    fn allows(&self, order: DateOrder) -> bool {
        self.against[order as usize].is_none()
    }

    /// The order of this column. If its own dates allow several, the file's other columns decide.
    pub fn decide(&self, column: &str, file: &[&Self]) -> Result<DateOrder, Unreadable> {
        let mut orders: Vec<_> =
            DateOrder::ALL.into_iter().filter(|order| self.allows(*order)).collect();
        let shared = |order: &DateOrder| file.iter().all(|other| other.allows(*order));
        if orders.iter().any(shared) {
            orders.retain(shared);
        }
        let column = excerpt(column);
        let Some(&first) = orders.first() else {
            let (line, value) = self.latest.clone().unwrap_or_default();
            let (earlier_line, earlier) = self.earlier.clone().unwrap_or_default();
            return Err(Unreadable::DateOrderMixed { column, line, value, earlier_line, earlier });
        };
        let dispute =
            |other: &DateOrder| self.disputed_without[3 - first as usize - *other as usize].clone();
        match orders[1..].iter().find_map(dispute) {
            None => Ok(first),
            Some((line, value)) => {
                let names: Vec<_> = orders.into_iter().map(DateOrder::name).collect();
                let choices = names.join(" or --date-order ");
                Err(Unreadable::DateOrderUnknown { column, line, value, choices })
            }
        }
    }
}
