//! A command that is sent twice takes effect once.

mod fingerprint;
mod receipt;

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use crate::data::repository::Repository;
use crate::data::tracked::Tracked;
use crate::facade::call::Call;
use crate::facade::target::{Facade, Outcome};
use crate::fault::{Fault, FaultKind};
use crate::flow::{self, IdempotencyKey, Principal};
use crate::join_point::{JoinPoint, Kind};
use crate::model::reflect::View;
use crate::model::{Id, Model, Timestamp, Violation, json};
use crate::weave::advice::{Advice, Concern, Next, Profile};
use fingerprint::fingerprint;
pub use receipt::Receipt;
use receipt::digest;

/// One call in this many removes expired receipts, twice as many as were added meanwhile.
const PURGE_EVERY: u32 = 32;

/// Answers a repeat of a command with the first reply, and does not run it again.
///
/// It acts on calls that have an [`IdempotencyKey`]. The reply is stored in the command's own
/// transaction, so this holds across restarts and servers. A key belongs to one [`Principal`] and
/// one method. A call that fails leaves no reply, and can be sent again.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::flow::{self, IdempotencyKey};
/// use tower_aspects::pointcut::{all, commands};
/// use tower_aspects::{Idempotent, SyncState};
///
/// let (store, id) = store_with_copies(5).await?;
/// let library = Weave::new()
///     .with(all(), Transaction::read_write(&store))
///     .with(commands(), Idempotent::new(store.repository()))
///     .with(commands(), SyncState::new())
///     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// let key = IdempotencyKey::random()?;
/// flow::with(key.clone(), library.lend(id)).await?;
/// flow::with(key, library.lend(id)).await?;
/// assert_eq!(library.get(id).await?.copies, 4);
/// # Ok(()) }
/// ```
pub struct Idempotent {
    receipts: Repository<Receipt>,
    lifetime: Duration,
    claims: AtomicU32,
}

enum Claim {
    Replay(String),
    New(Receipt),
}

impl Idempotent {
    /// Keeps `receipts`, which must be in the store that the commands write to, for a day.
    pub fn new(receipts: Repository<Receipt>) -> Self {
        Self { receipts, lifetime: Duration::from_secs(24 * 3600), claims: AtomicU32::new(0) }
    }

    /// How long a key is remembered.
    #[must_use]
    pub fn keep_for(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    /// The receipt is written before the command runs. A repeat that runs at the same time on
    /// another connection thus waits here, and not on some row that the command has changed.
    fn claim(
        &self,
        point: &JoinPoint,
        key: &IdempotencyKey,
        arguments: View<'_>,
    ) -> Result<Claim, Fault> {
        let caller = flow::get::<Principal>().map_or(String::new(), |name| format!("={}", name.0));
        let scoped = |key| digest(&[&caller, point.facade(), point.name(), key].map(str::as_bytes));
        // Release 0.1 kept a header's quotes in the key, and took the digest of plain JSON.
        let quoted = format!("\"{}\"", key.as_str());
        let matches_older = |found: &Receipt| {
            let Ok(json) = json::try_to_vec(arguments.to_value().unlinked().view()) else {
                return false;
            };
            [key.as_str(), &quoted]
                .iter()
                .any(|key| found.fingerprint == digest(&[key.as_bytes(), &json]))
        };
        let now = Timestamp::now();
        let mut claim = Receipt {
            id: Id::UNSAVED,
            version: 0,
            key: scoped(key.as_str()),
            fingerprint: fingerprint(key, arguments),
            reply: String::new(),
            expires_at: now.saturating_add(self.lifetime).unwrap_or(Timestamp::MAX),
        };
        let found = self.receipts.all(Receipt::KEY.one_of([claim.key.clone(), scoped(&quoted)]))?;
        let storage = self.receipts.storage();
        match found.into_iter().map(Tracked::into_inner).max_by_key(|found| found.expires_at) {
            Some(found) if found.expires_at > now && !found.reply.is_empty() => {
                return match found.fingerprint == claim.fingerprint || matches_older(&found) {
                    true => Ok(Claim::Replay(found.reply)),
                    false => Err(reused()),
                };
            }
            Some(expired) => {
                (claim.id, claim.version) = (expired.id, expired.version.wrapping_add(1));
                claim.key.clone_from(&expired.key);
                storage.update(&expired, &claim)
            }
            None => storage.insert(&mut [&mut claim]),
        }
        .and_then(|()| self.purge(now))
        .map_err(lost_race)?;
        Ok(Claim::New(claim))
    }

    fn purge(&self, now: Timestamp) -> Result<(), Fault> {
        if !self.claims.fetch_add(1, Ordering::Relaxed).is_multiple_of(PURGE_EVERY) {
            return Ok(());
        }
        let oldest = crate::model::Criteria::from(Receipt::EXPIRES_AT.lt(now))
            .sort(Receipt::EXPIRES_AT.ascending())
            .page_size(2 * PURGE_EVERY)
            .cursor("");
        let expired = self.receipts.page(oldest)?.items;
        expired.iter().try_for_each(|receipt| self.receipts.storage().delete(receipt))
    }

    fn store_reply(&self, claim: &Receipt, reply: Vec<u8>) -> Result<(), Fault> {
        let reply = String::from_utf8(reply).map_err(Fault::internal)?;
        let answered = Receipt { reply, version: claim.version.wrapping_add(1), ..claim.clone() };
        self.receipts.storage().update(claim, &answered)
    }
}

fn reused() -> Fault {
    let message = "This key was already used for a request with other values.";
    Violation::new("idempotencyKey", "idempotency", message).into()
}

/// Reports a race for one receipt as contention. The transaction aspect then runs the call again,
/// and it finds the winner's receipt.
fn lost_race(fault: Fault) -> Fault {
    match fault.kind() {
        FaultKind::Duplicate | FaultKind::Conflict => {
            let message = "Another request got in the way of this one. Try again.";
            Fault::caused_by(FaultKind::Contention, message, fault)
        }
        _ => fault,
    }
}

impl<F: Facade> Advice<F> for Idempotent {
    async fn around(&self, call: Call<F>, next: &impl Next<F>) -> Outcome<F> {
        let point = call.join_point();
        let key = IdempotencyKey::current().filter(|_| call.defects().is_none());
        let claim = key.map(|key| self.claim(point, &key, call.arguments()));
        match claim.transpose()? {
            None => next.run(call).await,
            Some(Claim::Replay(reply)) => Ok(json::from_slice(reply.as_bytes()).map_err(|error| {
                let message = "This request has already taken effect, and its reply is no longer readable.";
                Fault::caused_by(FaultKind::Conflict, message, error)
            })?),
            Some(Claim::New(claim)) => {
                // Boxed so that calls without a key do not carry this larger future.
                let run = Box::pin(flow::without::<IdempotencyKey, _>(async { next.run(call).await }));
                let reply = run.await?;
                self.store_reply(&claim, json::try_to_vec(reply.view()).map_err(Fault::internal)?)?;
                Ok(reply)
            }
        }
    }

    fn profile(&self) -> Profile {
        Profile::new("Idempotent")
            .provides(Concern::IDEMPOTENCY)
            .requires(Concern::TRANSACTION)
            .inside(Concern::AUTHORIZATION)
    }

    fn accepts(&self, point: &JoinPoint) -> Result<(), String> {
        if point.kind() != Kind::Command {
            return Err("only a command has a transaction to keep its receipt in".to_owned());
        } else if point.has_secrets() {
            let reason =
                "its receipt would keep a Secret; weave it under `commands().and(!with_secrets())`";
            return Err(reason.to_owned());
        }
        Ok(())
    }
}
