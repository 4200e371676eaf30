pub(crate) mod backlog;
mod fair_queue;

use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use tokio::sync::oneshot;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::{Fault, FaultKind};
use crate::flow::client::Client;
use crate::flow::{self, FlowValue};
use crate::weave::advice::{Advice, Concern, Next, Profile};
use fair_queue::FairQueue;

/// Lets only a few of its calls run at once, so that costly calls cannot take the workers,
/// connections and cores that the others need.
///
/// Calls wait for a slot, and clients take turns. A client is a [`Principal`](flow::Principal), or
/// else an address. The last free slot is kept for a client that has none. Clones share the slots.
/// A call that is made inside a transaction, or by one that has a slot here, needs none.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::{Bulkhead, pointcut::{all, queries}};
///
/// let (store, id) = store_with_copies(1).await?;
/// // Queries use at most three of the store's ten connections.
/// let library = Weave::new()
///     .with(queries(), Bulkhead::new(3))
///     .with(all(), Transaction::read_write(&store))
///     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// assert_eq!(library.get(id).await?.copies, 1);
/// # Ok(()) }
/// ```
///
/// # Failures
///
/// A call waits as long as its caller does, so list a [`TimeLimit`](crate::TimeLimit) before this.
/// It is refused as `Overloaded` if its client has more than 256 calls waiting and it has waited a
/// second, or if 4,096 wait in all and its client has the most.
///
/// Weaving fails if this is listed before authorization or after a transaction.
///
/// # Work that outlives its caller
///
/// The slot is held by the flow. A transaction, or a blocking task that is given
/// [`Flow::current`](flow::Flow::current), therefore keeps it until its work really ends.
#[derive(Clone)]
pub struct Bulkhead {
    slots: usize,
    queue: Arc<Mutex<FairQueue<oneshot::Sender<Slot>>>>,
}

/// Frees its slot when dropped.
struct Slot {
    bulkhead: Bulkhead,
    /// `None` once the slot has been freed.
    client: Option<Client>,
}

/// The slots that the calls under way hold.
#[derive(Clone, Default)]
struct Held(Vec<Arc<Slot>>);

impl FlowValue for Held {
    const FOLLOWS_SPAWN: bool = false;
}

impl Bulkhead {
    /// Runs at most `slots` calls at once, and at least one.
    pub fn new(slots: usize) -> Self {
        let slots = slots.max(1);
        Self { slots, queue: Arc::new(Mutex::new(FairQueue::new(slots))) }
    }

    async fn acquire(&self) -> Result<Slot, Fault> {
        let client = Client::current();
        let turn = {
            let mut queue = self.queue.lock();
            if queue.try_start(&client) {
                return Ok(Slot { bulkhead: self.clone(), client: Some(client) });
            }
            let (sender, turn) = oneshot::channel();
            queue.push(&client, sender, Instant::now());
            turn
        };
        turn.await.map_err(|_| {
            let cause = anyhow::anyhow!("calls come faster than their bulkhead lets them run");
            Fault::caused_by(
                FaultKind::Overloaded,
                "The service is busy. Try again shortly.",
                cause,
            )
        })
    }

    fn release(&self, client: &Client) {
        let mut queue = self.queue.lock();
        queue.finish(client);
        while let Some((client, waiter)) = queue.start_next(Instant::now()) {
            let slot = Slot { bulkhead: self.clone(), client: Some(client) };
            // If its caller has gone, free the slot here: dropping it would take the lock again.
            if let Err(mut unwanted) = waiter.send(slot) {
                unwanted.client.take().iter().for_each(|client| queue.finish(client));
            }
        }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.client.iter().for_each(|client| self.bulkhead.release(client));
    }
}

impl<T: Target> Advice<T> for Bulkhead {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let Held(mut held) = flow::get().unwrap_or_default();
        // Waiting while holding a slot or a connection could deadlock.
        let has_slot = held.iter().any(|slot| Arc::ptr_eq(&slot.bulkhead.queue, &self.queue));
        if !has_slot && !flow::holds_connection() {
            held.push(Arc::new(self.acquire().await?));
        }
        flow::with(Held(held), async { next.run(call).await }).await
    }

    fn profile(&self) -> Profile {
        let profile = Profile::new(format!("Bulkhead({})", self.slots));
        profile.provides(Concern::BULKHEAD).inside(Concern::AUTHORIZATION)
    }
}
