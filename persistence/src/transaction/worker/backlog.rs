//! The calls that wait for a worker.
//!
//! They are served in order until they come faster than they can be. In order, every one would then
//! be late, and the queue would outlast the overload. So an overrun backlog serves the newest, and
//! gives up on those that have waited long, until it is empty.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Fewer calls than this are no overload, however slow the call that holds them up.
const CROWD: usize = 256;
const PATIENCE: Duration = Duration::from_secs(1);

pub(super) struct Backlog<T> {
    /// Oldest first, each with when it came.
    waiting: VecDeque<(Instant, T)>,
    overrun: bool,
}

impl<T> Default for Backlog<T> {
    fn default() -> Self {
        Self { waiting: VecDeque::new(), overrun: false }
    }
}

impl<T> Backlog<T> {
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    /// Only an arrival can find it overrun, so a burst that has ended is served whole.
    pub fn push(&mut self, call: T, now: Instant) {
        self.overrun = match self.waiting.front() {
            Some((came, _)) => self.overrun || (self.len() > CROWD && is_late(*came, now)),
            None => false,
        };
        self.waiting.push_back((now, call));
    }

    /// Takes out the calls that are given up on.
    pub fn shed(&mut self, now: impl FnOnce() -> Instant) -> Vec<T> {
        if !self.overrun {
            return Vec::new();
        }
        let now = now();
        let late = self.waiting.iter().take_while(|(came, _)| is_late(*came, now)).count();
        self.waiting.drain(..late).map(|(_, call)| call).collect()
    }

    /// The call whose turn it is, if it is `wanted`.
    pub fn pop_if(&mut self, wanted: impl FnOnce(&T) -> bool) -> Option<T> {
        let next = match self.overrun {
            true => self.waiting.pop_back_if(|(_, call)| wanted(call)),
            false => self.waiting.pop_front_if(|(_, call)| wanted(call)),
        };
        next.map(|(_, call)| call)
    }
}

fn is_late(came: Instant, now: Instant) -> bool {
    now.saturating_duration_since(came) > PATIENCE
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holding(calls: usize, came: Instant) -> Backlog<usize> {
        let mut backlog = Backlog::default();
        (0..calls).for_each(|call| backlog.push(call, came));
        backlog
    }

    #[test]
    fn a_burst_is_served_in_order_however_long_it_takes() {
        let start = Instant::now();
        let mut backlog = holding(1_000, start);
        assert!(backlog.shed(|| start + PATIENCE * 5).is_empty());
        assert_eq!(backlog.pop_if(|_| true), Some(0));
    }

    #[test]
    fn a_few_calls_behind_a_slow_one_keep_their_places() {
        let start = Instant::now();
        let mut backlog = holding(CROWD, start);
        backlog.push(CROWD, start + PATIENCE * 5);
        assert!(backlog.shed(|| start + PATIENCE * 5).is_empty());
        assert_eq!(backlog.pop_if(|_| true), Some(0));
    }

    #[test]
    fn an_overrun_backlog_sheds_the_late_and_serves_the_newest_until_it_is_empty() {
        let start = Instant::now();
        let (mut backlog, now) = (holding(300, start), start + PATIENCE * 2);
        backlog.push(300, now);
        assert_eq!(backlog.shed(|| now), Vec::from_iter(0..300));
        backlog.push(301, now);
        assert_eq!([(); 2].map(|()| backlog.pop_if(|_| true)), [Some(301), Some(300)]);
        (302..304).for_each(|call| backlog.push(call, now));
        assert_eq!(backlog.pop_if(|_| true), Some(302));
    }
}
