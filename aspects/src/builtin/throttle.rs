use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::{Failure, Fault, FaultKind};
use crate::flow::client::Client;
use crate::weave::advice::{Advice, Concern, Next, Profile};

const WINDOW: Duration = Duration::from_secs(60);
/// The most clients that are remembered. Past it, the half with the fewest calls is forgotten.
const CLIENTS: usize = 100_000;

/// Limits the calls that one client address makes in a minute, counted from its first.
///
/// Calls with a [`Principal`](crate::flow::Principal) or without a [`Peer`](crate::flow::Peer)
/// are not counted. An IPv6 client is its /64
/// network. Clones share their counts; servers do not.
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
/// use tower_aspects::flow::{self, Peer};
/// use tower_aspects::{FaultKind, Throttle, pointcut::all};
///
/// let greeter = Weave::new().with(all(), Throttle::per_minute(1)).around::<GreeterFacade>(Polite)?;
/// let client = Peer([192, 0, 2, 1].into()); // A transport puts this in the flow.
/// flow::with(client, greeter.greet("one".into())).await?;
/// let second = flow::with(client, greeter.greet("two".into())).await;
/// assert_eq!(second.unwrap_err().kind(), FaultKind::Throttled);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Throttle {
    limit: u32,
    only: Option<FaultKind>,
    counts_principals: bool,
    counts: Arc<Mutex<Counts>>,
}

struct Counts {
    clients: HashMap<Client, (Instant, u32)>,
    swept: Instant,
}

impl Throttle {
    /// Allows `limit` calls a minute.
    pub fn per_minute(limit: u32) -> Self {
        Self {
            limit,
            only: None,
            counts_principals: false,
            counts: Arc::new(Mutex::new(Counts { clients: HashMap::new(), swept: Instant::now() })),
        }
    }

    /// Counts only the calls that fail with this kind, such as wrong passwords. A call under way
    /// counts until it ends otherwise, so that guesses sent all at once gain nothing.
    #[must_use]
    pub fn counting_only(self, kind: FaultKind) -> Self {
        Self { only: Some(kind), ..self }
    }

    /// Also limits callers who have signed in, each by their principal, wherever they call from.
    ///
    /// ```
    /// # use tower_aspects::{FaultKind, Throttle};
    /// let wrong_pins = Throttle::per_minute(5).counting_only(FaultKind::Denied).counting_principals();
    /// ```
    #[must_use]
    pub fn counting_principals(self) -> Self {
        Self { counts_principals: true, ..self }
    }

    fn counts(&self, client: &Client) -> bool {
        match client {
            Client::Principal(_) => self.counts_principals,
            Client::Network(_) => true,
            Client::Local => false,
        }
    }

    fn take(&self, client: &Client) -> Result<(), Fault> {
        let (now, mut counts) = (Instant::now(), self.counts.lock());
        if now - counts.swept >= WINDOW {
            counts.clients.retain(|_, (since, _)| now - *since < WINDOW);
            counts.swept = now;
        }
        if counts.clients.len() >= CLIENTS {
            let mut clients: Vec<_> = counts.clients.drain().collect();
            clients.select_nth_unstable_by_key(CLIENTS / 2, |(_, (_, count))| *count);
            counts.clients.extend(clients.drain(CLIENTS / 2..));
        }
        let (since, count) = counts.clients.entry(client.clone()).or_insert((now, 0));
        if now - *since >= WINDOW {
            (*since, *count) = (now, 0);
        }
        if *count >= self.limit {
            let seconds = (WINDOW - (now - *since)).as_secs_f64().ceil();
            return Err(Fault::new(
                FaultKind::Throttled,
                format!("Too many attempts. Try again in {seconds} seconds."),
            ));
        }
        *count += 1;
        Ok(())
    }
}

impl<T: Target> Advice<T> for Throttle {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let counted = Some(Client::current()).filter(|client| self.counts(client));
        counted.iter().try_for_each(|client| self.take(client))?;
        let outcome = next.run(call).await;
        if let (Some(client), Some(kind)) = (counted, self.only)
            && outcome.as_ref().err().map(Failure::kind) != Some(kind)
            && let Some((_, count)) = self.counts.lock().clients.get_mut(&client)
        {
            *count = count.saturating_sub(1);
        }
        outcome
    }

    fn profile(&self) -> Profile {
        let what = if self.only.is_some() { "failures" } else { "calls" };
        let name = format!("Throttle({} {what} a minute)", self.limit);
        Profile::new(name).inside(Concern::AUTHORIZATION)
    }
}
