//! Decides whose call gets a free slot.

use std::collections::{HashMap, VecDeque};
use std::time::Instant;

use super::backlog::Backlog;
use crate::flow::client::Client;

/// Past this many waiting calls, the client with the most loses its newest.
const MAX_WAITING: usize = 4096;

pub(super) struct FairQueue<T> {
    slots: usize,
    running: usize,
    waiting: usize,
    /// The clients that have a call running or waiting.
    clients: HashMap<Client, Calls<T>>,
    /// The clients that have a call waiting, in the order of their turns.
    turns: VecDeque<Client>,
}

struct Calls<T> {
    running: usize,
    waiting: Backlog<T>,
}

impl<T> FairQueue<T> {
    pub fn new(slots: usize) -> Self {
        Self { slots, running: 0, waiting: 0, clients: HashMap::new(), turns: VecDeque::new() }
    }

    /// Takes a slot, if the client may have one now. No waiting call could have used it, because
    /// every slot that comes free is offered to them first.
    pub fn try_start(&mut self, client: &Client) -> bool {
        let may_start = self.may_start(client);
        if may_start {
            self.running += 1;
            self.calls_of(client).running += 1;
        }
        may_start
    }

    /// The last free slot is kept for a client that has none, so that one client never has them all.
    fn may_start(&self, client: &Client) -> bool {
        let has_one = self.clients.get(client).is_some_and(|calls| calls.running > 0);
        self.running + usize::from(has_one) < self.slots
    }

    /// Adds a waiting call. Calls that are shed, which may include this one, are dropped.
    pub fn push(&mut self, client: &Client, call: T, now: Instant) {
        if self.calls_of(client).waiting.is_empty() {
            self.turns.push_back(client.clone());
        }
        let backlog = &mut self.calls_of(client).waiting;
        backlog.push(call, now);
        let shed = backlog.shed(|| now).len();
        self.waiting = self.waiting + 1 - shed;
        if self.waiting > MAX_WAITING
            && let Some(longest) =
                self.turns.iter().max_by_key(|client| self.clients[client].waiting.len()).cloned()
        {
            self.calls_of(&longest).waiting.pop_newest();
            self.waiting -= 1;
            if self.calls_of(&longest).waiting.is_empty() {
                self.turns.retain(|client| *client != longest);
                self.forget_if_idle(&longest);
            }
        }
    }

    pub fn finish(&mut self, client: &Client) {
        self.running -= 1;
        self.calls_of(client).running -= 1;
        self.forget_if_idle(client);
    }

    /// Gives a slot to the waiting call whose turn it is, if any may start.
    pub fn start_next(&mut self, now: Instant) -> Option<(Client, T)> {
        while self.running < self.slots {
            let turn = self.turns.iter().position(|client| self.may_start(client))?;
            let client = self.turns.remove(turn)?;
            let backlog = &mut self.calls_of(&client).waiting;
            let (shed, call) = (backlog.shed(|| now).len(), backlog.pop_if(|_| true));
            if !backlog.is_empty() {
                self.turns.push_back(client.clone());
            }
            self.waiting -= shed + usize::from(call.is_some());
            match call {
                Some(call) if self.try_start(&client) => return Some((client, call)),
                _ => self.forget_if_idle(&client),
            }
        }
        None
    }

    fn calls_of(&mut self, client: &Client) -> &mut Calls<T> {
        let none = || Calls { running: 0, waiting: Backlog::default() };
        self.clients.entry(client.clone()).or_insert_with(none)
    }

    fn forget_if_idle(&mut self, client: &Client) {
        let calls = self.calls_of(client);
        if calls.running == 0 && calls.waiting.is_empty() {
            self.clients.remove(client);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn client(number: u32) -> Client {
        Client::Network(std::net::Ipv4Addr::from(number).into())
    }

    #[test]
    fn a_full_queue_sheds_from_the_client_with_the_most_calls() {
        let (mut queue, now) = (FairQueue::new(1), Instant::now());
        assert!(queue.try_start(&client(0)));
        (0..MAX_WAITING).for_each(|call| queue.push(&client(0), call, now));
        queue.push(&client(1), 9_999, now);
        assert_eq!(queue.clients[&client(0)].waiting.len(), MAX_WAITING - 1);
        let mut next = || {
            queue.finish(&client(0));
            queue.start_next(now).map(|(_, call)| call)
        };
        assert_eq!([next(), next()], [Some(0), Some(9_999)]);
    }

    #[test]
    fn random_arrivals_never_overfill_the_slots_or_strand_a_call() {
        for seed in 0..30 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (slots, clients) = (random.usize(1..5), [1, 3, 6_000][seed as usize % 3]);
            let (mut queue, mut now) = (FairQueue::new(slots), Instant::now());
            let mut running = Vec::new();
            for step in 0.. {
                now += Duration::from_micros(random.u64(..2_000));
                if step < 5_000 && random.u8(..20) > 0 {
                    let client = client(random.u32(..clients));
                    match queue.try_start(&client) {
                        true => running.push(client),
                        false => queue.push(&client, (), now),
                    }
                } else if !running.is_empty() {
                    queue.finish(&running.swap_remove(random.usize(..running.len())));
                    running.extend(std::iter::from_fn(|| Some(queue.start_next(now)?.0)));
                } else if step >= 5_000 {
                    break;
                }
                assert!(running.len() <= slots && queue.waiting <= MAX_WAITING, "seed {seed}");
            }
            let left = (queue.running, queue.waiting, queue.clients.len(), queue.turns.len());
            assert_eq!(left, (0, 0, 0, 0), "seed {seed}");
        }
    }
}
