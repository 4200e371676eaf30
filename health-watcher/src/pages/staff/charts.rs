//! The dashboard's charts: inline SVG, with the same numbers in a table.

use std::fmt;

use askama::Template;
use askama::filters::HtmlSafe;
use health_watcher_business::{Band, ComplaintKind, Week};
use jiff::civil::Date;

use crate::pages::badge::Badged;

const KINDS: [ComplaintKind; 3] =
    [ComplaintKind::Food, ComplaintKind::Animal, ComplaintKind::Special];

/// In the order of [`KINDS`].
fn counts(week: &Week) -> [u64; 3] {
    [week.food, week.animal, week.special]
}

pub(super) fn total(week: &Week) -> u64 {
    counts(week).iter().sum()
}

/// A share of the chart's width or height.
#[derive(Clone, Copy)]
struct Percentage(f64);

impl Percentage {
    fn of(part: u64, whole: u64) -> Self {
        Self(part as f64 / whole.max(1) as f64)
    }
}

impl fmt::Display for Percentage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2}%", self.0 * 100.0)
    }
}

/// Stacked columns, one a week.
#[derive(Template)]
#[template(path = "staff/weekly_chart.html")]
pub(super) struct WeeklyChart<'a> {
    weeks: &'a [Week],
    /// The count between two grid lines.
    step: u64,
    /// The top of the scale.
    ceiling: u64,
}

struct Column {
    start: Date,
    total: u64,
    left: Percentage,
    width: Percentage,
    middle: Percentage,
    top: Percentage,
    parts: Vec<Part>,
}

struct Part {
    kind: ComplaintKind,
    count: u64,
    top: Percentage,
    height: Percentage,
}

impl HtmlSafe for WeeklyChart<'_> {}

impl<'a> WeeklyChart<'a> {
    pub fn new(weeks: &'a [Week]) -> Self {
        let tallest = weeks.iter().map(total).max().unwrap_or(0);
        let step = round_step(tallest);
        Self { weeks, step, ceiling: tallest.div_ceil(step) * step }
    }

    pub fn is_empty(&self) -> bool {
        self.ceiling == 0
    }

    fn level(&self, count: u64) -> Percentage {
        Percentage::of(self.ceiling - count, self.ceiling)
    }

    fn scale(&self) -> impl Iterator<Item = (u64, Percentage)> {
        (0..=self.ceiling / self.step).map(|line| (line * self.step, self.level(line * self.step)))
    }

    fn columns(&self) -> impl Iterator<Item = Column> {
        let slot = Percentage::of(1, self.weeks.len() as u64).0;
        self.weeks.iter().zip(0_u32..).map(move |(week, at)| {
            let across = |offset| Percentage((f64::from(at) + offset) * slot);
            let mut below = 0;
            let part = |(kind, count)| {
                below += count;
                Part {
                    kind,
                    count,
                    top: self.level(below),
                    height: Percentage::of(count, self.ceiling),
                }
            };
            Column {
                start: week.start,
                total: total(week),
                left: across(0.17),
                width: Percentage(0.66 * slot),
                middle: across(0.5),
                top: self.level(total(week)),
                parts: KINDS
                    .into_iter()
                    .zip(counts(week))
                    .filter(|(_, count)| *count > 0)
                    .map(part)
                    .collect(),
            }
        })
    }
}

/// The smallest of 1, 2, 5, 10, 20 and so on that reaches `tallest` in five steps.
fn round_step(tallest: u64) -> u64 {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.find(|step| tallest.div_ceil(*step) <= 5).unwrap_or(tallest)
}

/// A table of ranges of days, with a bar in each row.
#[derive(Template)]
#[template(path = "staff/band_chart.html")]
pub(super) struct BandChart<'a> {
    caption: &'static str,
    bands: &'a [Band],
}

impl HtmlSafe for BandChart<'_> {}

impl<'a> BandChart<'a> {
    pub fn new(caption: &'static str, bands: &'a [Band]) -> Self {
        Self { caption, bands }
    }

    fn length(&self, band: &Band) -> Percentage {
        Percentage::of(band.count, self.bands.iter().map(|band| band.count).max().unwrap_or(0))
    }
}

fn days(band: &Band) -> String {
    match (band.from_days, band.below_days) {
        (0, Some(1)) => "Under a day".to_owned(),
        (from, Some(below)) => format!("{from} to {} days", below.saturating_sub(1)),
        (from, None) => format!("{from} days or more"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_has_round_steps_and_holds_the_tallest_column() {
        for (tallest, lines) in
            [(1, vec![0, 1]), (7, vec![0, 2, 4, 6, 8]), (1_001, vec![0, 500, 1_000, 1_500])]
        {
            let weeks = [Week { start: Date::default(), food: tallest, animal: 0, special: 0 }];
            let scale: Vec<_> = WeeklyChart::new(&weeks).scale().map(|(count, _)| count).collect();
            assert_eq!(scale, lines);
        }
    }

    #[test]
    fn a_columns_parts_stack_from_the_floor_to_its_total() {
        let weeks = [Week { start: Date::default(), food: 1, animal: 0, special: 3 }];
        let column = WeeklyChart::new(&weeks).columns().next().unwrap();
        let parts: Vec<_> =
            column.parts.iter().map(|part| format!("{} {}", part.top, part.height)).collect();
        assert_eq!(parts, ["75.00% 25.00%", "0.00% 75.00%"]);
    }
}
