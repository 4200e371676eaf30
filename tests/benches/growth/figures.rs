//! The table of results, in Markdown.

use std::fmt;

/// Measurements of one thing.
#[derive(Clone, Default)]
pub struct Samples(Vec<f64>);

impl Samples {
    pub fn add(&mut self, sample: f64) {
        self.0.push(sample);
    }

    /// The sample that this share of them does not exceed; NaN if there is none.
    pub fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        let at = (sorted.len().saturating_sub(1) as f64 * share).round() as usize;
        sorted.get(at).copied().unwrap_or(f64::NAN)
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }
}

/// Shows three significant digits in a fitting unit.
pub struct Seconds(pub f64);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, unit) = match self.0 {
            ..0.001 => (self.0 * 1e6, "µs"),
            ..1.0 => (self.0 * 1e3, "ms"),
            _ => (self.0, "s"),
        };
        let decimals = usize::from(number < 100.0) + usize::from(number < 10.0);
        write!(f, "{number:.decimals$} {unit}")
    }
}

pub fn heading(rows: u32) {
    println!("\n| Work | {} complaints | {rows} complaints | Ratio (range) | Target |", rows / 10);
    println!("|---|---|---|---|---|");
}

pub fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// A row for times that were taken in turns on the small and the large store.
pub fn growth(work: &str, [small, large]: &[Samples; 2], at_most: Option<f64>) {
    let ratio = large.median() / small.median();
    let each = Samples(small.0.iter().zip(&large.0).map(|(small, large)| large / small).collect());
    let target = at_most.map(|most| format!("{most}x, {}", verdict(ratio <= most)));
    println!(
        "| {work} | {} | {} | {ratio:.2}x ({:.2} to {:.2}) | {} |",
        Seconds(small.median()),
        Seconds(large.median()),
        each.quantile(0.0),
        each.quantile(1.0),
        target.unwrap_or_default(),
    );
}
