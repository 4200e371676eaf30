use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::Failure;
use crate::join_point::JoinPoint;
use crate::model::reflect::Choice;
use crate::weave::advice::{Advice, Next};

/// Upper bounds of the latency buckets, in seconds.
const BUCKETS: [f64; 12] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0];

/// Counts and times calls by join point. Clones share their figures, and `Display` writes them in
/// Prometheus's text format as `calls_total` and `call_duration_seconds`.
///
/// ```
/// # use tower_aspects::{Fault, Weave, facade};
/// # #[facade]
/// # trait Greeter {
/// #     #[query]
/// #     async fn greet(&self, name: String) -> Result<String, Fault>;
/// # }
/// # struct Polite;
/// # impl Greeter for Polite {
/// #     async fn greet(&self, name: String) -> Result<String, Fault> { Ok(format!("Hello, {name}")) }
/// # }
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::{Metrics, pointcut::all};
///
/// let metrics = Metrics::default();
/// let greeter = Weave::new().with(all(), metrics.clone()).around::<GreeterFacade>(Polite)?;
/// greeter.greet("world".into()).await?;
/// assert!(metrics.to_string().contains(r#"calls_total{method="Greeter::greet",outcome="ok"} 1"#));
/// # Ok(()) }
/// ```
#[derive(Clone, Default)]
pub struct Metrics(Arc<Mutex<BTreeMap<usize, Series>>>);

#[derive(Clone)]
struct Series {
    point: &'static JoinPoint,
    outcomes: BTreeMap<&'static str, u64>,
    buckets: [u64; BUCKETS.len()],
    seconds: f64,
}

/// Records when dropped, so that a cancelled call counts too.
struct Timing<'a> {
    metrics: &'a Metrics,
    point: &'static JoinPoint,
    start: Instant,
    outcome: &'static str,
}

impl Drop for Timing<'_> {
    fn drop(&mut self) {
        let (point, seconds) = (self.point, self.start.elapsed().as_secs_f64());
        let mut all = self.metrics.0.lock();
        let blank = || Series { point, outcomes: BTreeMap::new(), buckets: [0; _], seconds: 0.0 };
        let series = all.entry(std::ptr::from_ref(point).addr()).or_insert_with(blank);
        *series.outcomes.entry(self.outcome).or_default() += 1;
        series.seconds += seconds;
        series
            .buckets
            .iter_mut()
            .zip(BUCKETS)
            .for_each(|(count, bound)| *count += u64::from(seconds <= bound));
    }
}

impl<T: Target> Advice<T> for Metrics {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let mut timing = Timing {
            metrics: self,
            point: call.join_point(),
            start: Instant::now(),
            outcome: "cancelled",
        };
        let outcome = next.run(call).await;
        timing.outcome =
            outcome.as_ref().map_or_else(|error| error.kind().variant().wire_name, |_| "ok");
        drop(timing);
        outcome
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = |series: &Series| format!("method={:?}", series.point.to_string());
        let all: BTreeMap<_, _> =
            self.0.lock().values().map(|series| (label(series), series.clone())).collect();
        writeln!(f, "# HELP calls_total Calls by method and outcome.\n# TYPE calls_total counter")?;
        for (method, series) in &all {
            for (outcome, count) in &series.outcomes {
                writeln!(f, "calls_total{{{method},outcome=\"{outcome}\"}} {count}")?;
            }
        }
        writeln!(
            f,
            "# HELP call_duration_seconds Time per call.\n# TYPE call_duration_seconds histogram"
        )?;
        for (method, series) in &all {
            for (bound, count) in BUCKETS.iter().zip(series.buckets) {
                writeln!(f, "call_duration_seconds_bucket{{{method},le=\"{bound}\"}} {count}")?;
            }
            let count: u64 = series.outcomes.values().sum();
            writeln!(f, "call_duration_seconds_bucket{{{method},le=\"+Inf\"}} {count}")?;
            writeln!(f, "call_duration_seconds_sum{{{method}}} {}", series.seconds)?;
            writeln!(f, "call_duration_seconds_count{{{method}}} {count}")?;
        }
        Ok(())
    }
}
