//! The calls that wait for a bulkhead, or for a store's worker.
//!
//! Calls are normally served first in, first out. Under overload that would make every call late,
//! and the queue would last longer than the overload. So an overloaded backlog serves the newest
//! call first and sheds those that have waited too long, until it is empty.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A backlog up to this long is never an overload, however slow the call ahead of it.
const OVERLOAD_LEN: usize = 256;
const MAX_DELAY: Duration = Duration::from_secs(1);

#[doc(hidden)]
pub struct Backlog<T> {
    /// Oldest first, each with its time of arrival.
    waiting: VecDeque<(Instant, T)>,
    overloaded: bool,
}

impl<T> Default for Backlog<T> {
    fn default() -> Self {
        Self { waiting: VecDeque::new(), overloaded: false }
    }
}

impl<T> Backlog<T> {
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn pop_newest(&mut self) -> Option<T> {
        self.waiting.pop_back().map(|(_, call)| call)
    }

    /// Adds a call. Overload is detected only here, so a burst that has ended is served in full.
    pub fn push(&mut self, call: T, now: Instant) {
        self.overloaded = match self.waiting.front() {
            Some((arrived, _)) => {
                self.overloaded || (self.len() > OVERLOAD_LEN && is_late(*arrived, now))
            }
            None => false,
        };
        self.waiting.push_back((now, call));
    }

    /// Under overload, removes and returns the calls that have waited too long.
    pub fn shed(&mut self, now: impl FnOnce() -> Instant) -> Vec<T> {
        if !self.overloaded {
            return Vec::new();
        }
        let now = now();
        let late = self.waiting.iter().take_while(|(arrived, _)| is_late(*arrived, now)).count();
        self.waiting.drain(..late).map(|(_, call)| call).collect()
    }

    /// The call whose turn it is, if it is `wanted`.
    pub fn pop_if(&mut self, wanted: impl FnOnce(&T) -> bool) -> Option<T> {
        let next = match self.overloaded {
            true => self.waiting.pop_back_if(|(_, call)| wanted(call)),
            false => self.waiting.pop_front_if(|(_, call)| wanted(call)),
        };
        next.map(|(_, call)| call)
    }
}

fn is_late(arrived: Instant, now: Instant) -> bool {
    now.saturating_duration_since(arrived) > MAX_DELAY
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holding(calls: usize, arrived: Instant) -> Backlog<usize> {
        let mut backlog = Backlog::default();
        (0..calls).for_each(|call| backlog.push(call, arrived));
        backlog
    }

    #[test]
    fn a_burst_is_served_in_order_however_long_it_takes() {
        let start = Instant::now();
        let mut backlog = holding(1_000, start);
        assert!(backlog.shed(|| start + MAX_DELAY * 5).is_empty());
        assert_eq!(backlog.pop_if(|_| true), Some(0));
    }

    #[test]
    fn a_few_calls_behind_a_slow_one_keep_their_places() {
        let start = Instant::now();
        let mut backlog = holding(OVERLOAD_LEN, start);
        backlog.push(OVERLOAD_LEN, start + MAX_DELAY * 5);
        assert!(backlog.shed(|| start + MAX_DELAY * 5).is_empty());
        assert_eq!(backlog.pop_if(|_| true), Some(0));
    }

    #[test]
    fn an_overrun_backlog_sheds_the_late_and_serves_the_newest_until_it_is_empty() {
        let start = Instant::now();
        let (mut backlog, now) = (holding(300, start), start + MAX_DELAY * 2);
        backlog.push(300, now);
        assert_eq!(backlog.shed(|| now), Vec::from_iter(0..300));
        backlog.push(301, now);
        assert_eq!([(); 2].map(|()| backlog.pop_if(|_| true)), [Some(301), Some(300)]);
        (302..304).for_each(|call| backlog.push(call, now));
        assert_eq!(backlog.pop_if(|_| true), Some(302));
    }
}
