//! The results, as the lines of a Markdown table.

use crate::measure::Sample;

pub const HEADING: &str = "\
| Work | Against | Ours | Theirs | Ratio (range) | p99, ours | p99, theirs | Target |
|---|---|---|---|---|---|---|---|";

/// What a ratio is of, and what it should reach.
#[derive(Clone, Copy)]
pub enum Target {
    /// At least this many times their throughput.
    Throughput(f64),
    /// The same, with a p99 no worse than theirs.
    ThroughputAndTail(f64),
    /// At most this many times their time.
    Time(f64),
    /// A ratio of times, with no target.
    None,
}

pub struct Row<'a> {
    pub name: &'a str,
    pub against: &'a str,
    pub target: Target,
}

/// Our sample and theirs.
type Round = (Sample, Sample);

impl Row<'_> {
    /// Each figure is the median of the rounds. Ratios are taken round by round, so that a slow
    /// spell of the machine falls on both sides.
    pub fn line(&self, rounds: &[Round]) -> String {
        let sorted = |figure: &dyn Fn(&Round) -> f64| {
            let mut figures: Vec<_> = rounds.iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            figures
        };
        let median = |figure: &dyn Fn(&Round) -> f64| sorted(figure)[rounds.len() / 2];
        let is_rate = matches!(self.target, Target::Throughput(_) | Target::ThroughputAndTail(_));
        let ratios = sorted(&|(ours, theirs)| match is_rate {
            true => theirs.seconds / ours.seconds,
            false => ours.seconds / theirs.seconds,
        });
        let (least, ratio, most) = (ratios[0], ratios[rounds.len() / 2], ratios[rounds.len() - 1]);
        let [ours, theirs] = [median(&|round| round.0.seconds), median(&|round| round.1.seconds)]
            .map(
                |seconds| if is_rate { format!("{:.0}/s", seconds.recip()) } else { time(seconds) },
            );
        let tails = [median(&|round| round.0.p99), median(&|round| round.1.p99)];
        let verdict = |met| if met { "met" } else { "missed" };
        let target = match self.target {
            Target::Throughput(least) => format!("≥ {least}: {}", verdict(ratio >= least)),
            Target::ThroughputAndTail(least) => {
                format!(
                    "≥ {least}, p99 no worse: {}",
                    verdict(ratio >= least && tails[0] <= tails[1])
                )
            }
            Target::Time(most) => format!("≤ {most}: {}", verdict(ratio <= most)),
            Target::None => "none".to_owned(),
        };
        let ([our_tail, their_tail], Self { name, against, .. }) = (tails.map(time), self);
        format!(
            "| {name} | {against} | {ours} | {theirs} | **{ratio:.2}** ({least:.2}–{most:.2}) \
             | {our_tail} | {their_tail} | {target} |"
        )
    }
}

fn time(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds >= *size).unwrap_or((1e-9, "ns"));
    let number = seconds / size;
    format!("{number:.0$} {unit}", usize::from(number < 100.0) + usize::from(number < 10.0))
}
