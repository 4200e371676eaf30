//! Timing, and taking turns.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tokio::task::JoinSet;

use crate::report::{self, Row};

/// One run of one side.
pub struct Sample {
    /// Seconds of wall time for each call: the inverse of the throughput.
    pub seconds: f64,
    /// The time, in seconds, that 99 calls in 100 stayed under.
    pub p99: f64,
}

impl Sample {
    /// From the time of each call, and how long they all took together.
    pub fn of(mut times: Vec<f64>, elapsed: f64) -> Self {
        times.sort_by(f64::total_cmp);
        Self { seconds: elapsed / times.len() as f64, p99: times[times.len() * 99 / 100] }
    }
}

/// Runs one side for about this long.
pub type Side<'a> = &'a mut dyn FnMut(Duration) -> Result<Sample>;

pub struct Session {
    filters: Vec<String>,
    rounds: u32,
    window: Duration,
    /// Whether to do as little work as shows that the benchmark runs.
    pub is_smoke: bool,
    rows: usize,
}

impl Session {
    pub fn new(filters: Vec<String>, rounds: u32, window: Duration) -> Self {
        Self { filters, rounds, window, is_smoke: false, rows: 0 }
    }

    pub fn smoke(filters: Vec<String>) -> Self {
        println!("A smoke run: the figures mean nothing. Measure with `cargo bench`.\n");
        Self { is_smoke: true, ..Self::new(filters, 1, Duration::ZERO) }
    }

    pub fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// Warms both sides up, and then runs them in turn. Which goes first changes each round.
    pub fn compare(&mut self, row: Row<'_>, ours: Side<'_>, theirs: Side<'_>) -> Result<()> {
        if !self.wants(row.name) {
            return Ok(());
        }
        if !self.is_smoke {
            ours(self.window / 2).and(theirs(self.window / 2))?;
        }
        let mut rounds = Vec::new();
        for round in 0..self.rounds {
            rounds.push(if round % 2 == 0 {
                (ours(self.window)?, theirs(self.window)?)
            } else {
                let first = theirs(self.window)?;
                (ours(self.window)?, first)
            });
        }
        if self.rows == 0 {
            println!("{}", report::HEADING);
        }
        self.rows += 1;
        println!("{}", row.line(&rounds));
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        ensure!(self.rows > 0, "no row's name contains any of {:?}", self.filters);
        Ok(())
    }
}

/// Repeats work that is quicker than the clock. It is timed in batches, so its p99 is a batch's.
pub fn repeat<R>(window: Duration, mut work: impl FnMut() -> R) -> Result<Sample> {
    const BATCH: u32 = 1000;
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.is_empty() || start.elapsed() < window / 4 {
        let batch = Instant::now();
        (0..BATCH).for_each(|_| drop(black_box(work())));
        times.push(batch.elapsed().as_secs_f64() / f64::from(BATCH));
    }
    let total = times.iter().sum();
    Ok(Sample::of(times, total))
}

/// Makes one call after another.
pub trait Caller: Send + 'static {
    /// Fails unless the call succeeds.
    fn call(&mut self) -> impl Future<Output = Result<()>> + Send;
}

/// Keeps every caller busy. Each calls at least once, and again as soon as it is answered.
pub async fn load(window: Duration, callers: Vec<impl Caller>) -> Result<Sample> {
    let (start, mut tasks) = (Instant::now(), JoinSet::new());
    for mut caller in callers {
        tasks.spawn(async move {
            let (mut times, mut last) = (Vec::new(), Instant::now());
            while times.is_empty() || last - start < window {
                caller.call().await?;
                let before = std::mem::replace(&mut last, Instant::now());
                times.push((last - before).as_secs_f64());
            }
            Ok(times)
        });
    }
    let times = tasks.join_all().await;
    let elapsed = start.elapsed().as_secs_f64();
    Ok(Sample::of(times.into_iter().collect::<Result<Vec<_>>>()?.concat(), elapsed))
}
