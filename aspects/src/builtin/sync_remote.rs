use std::any::TypeId;
use std::sync::Arc;

use anyhow::anyhow;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use crate::data::unit_of_work::{Edited, UnitOfWork};
use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::{Failure, Fault};
use crate::flow::{self, IdempotencyKey};
use crate::model::{Change, Entity};
use crate::weave::advice::{Advice, Next, Profile};

type Sender = dyn Fn(Vec<Edited>) -> BoxFuture<'static, Result<(), Fault>> + Send + Sync;

/// State sync for code that has a facade and no store, such as a page handler.
///
/// The code edits [`Tracked`](crate::Tracked) entities and calls no update. When it succeeds, and
/// before its reply goes out, the edits are sent through the facade as [`Change`]s, all of one type
/// in one call. When it fails they are dropped. The backend applies its rules and its version check
/// as for any other caller, and its refusal becomes the outcome.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// # use tower_aspects::{SyncState, pointcut::commands};
/// use tower_aspects::{Handle, SyncRemote, Tracked, pointcut::all};
///
/// #[facade]
/// trait Deliveries {
///     #[workflow]
///     async fn restock(&self, id: Id<Book>) -> Result<(), Fault>;
/// }
///
/// struct Dock(Handle<LibraryFacade>);
///
/// impl Deliveries for Dock {
///     async fn restock(&self, id: Id<Book>) -> Result<(), Fault> {
///         Tracked::new(self.0.get(id).await?).edit().copies = 10;
///         Ok(())
///     }
/// }
///
/// # let (store, id) = store_with_copies(1).await?;
/// # let library = Weave::new()
/// #     .with(all(), Transaction::read_write(&store))
/// #     .with(commands(), SyncState::new())
/// #     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// let save_books = SyncRemote::new()
///     .through(&library, |library, changes| async move { library.update(changes).await });
/// let dock = Weave::new().with(all(), save_books).around::<DeliveriesFacade>(Dock(library.clone()))?;
/// dock.restock(id).await?;
/// assert_eq!(library.get(id).await?.copies, 10);
/// # Ok(()) }
/// ```
///
/// # Hazards
///
/// Each type's call is a transaction of its own, made in the order of registration. A query that
/// the code makes does not see the code's edits, which have not been sent yet.
#[derive(Clone, Default)]
pub struct SyncRemote {
    senders: Vec<(TypeId, &'static str, Arc<Sender>)>,
}

impl SyncRemote {
    /// Knows of no type yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sends the changes to entities of type `T` by calling `send` with a clone of `facade`.
    #[must_use]
    pub fn through<T, H, Sending, Reply, E>(
        mut self,
        facade: &H,
        send: impl Fn(H, Vec<Change<T>>) -> Sending + Send + Sync + 'static,
    ) -> Self
    where
        T: Entity,
        H: Clone + Send + Sync + 'static,
        Sending: Future<Output = Result<Reply, E>> + Send + 'static,
        E: Failure,
    {
        let facade = facade.clone();
        let sender = move |edits: Vec<Edited>| {
            let change = |(before, after): Edited| {
                Some(Change::between(&before.downcast::<T>()?, &after.downcast()?))
            };
            let changes = edits.into_iter().filter_map(change);
            // An edit that a later one undid leaves nothing to send.
            let changes: Vec<_> = changes.filter(|change| !change.fields().is_empty()).collect();
            if changes.is_empty() {
                return std::future::ready(Ok(())).boxed();
            }
            send(facade.clone(), changes).map(|sent| sent.map(drop).map_err(as_fault)).boxed()
        };
        self.senders.push((T::RECORD.type_id, T::RECORD.name, Arc::new(sender)));
        self
    }

    async fn send(&self, unit: &UnitOfWork) -> Result<(), Fault> {
        let mut batches: Vec<Vec<Edited>> = self.senders.iter().map(|_| Vec::new()).collect();
        for (before, mut after) in unit.collect()? {
            let (record, (id, version)) = (before.record(), before.identity().unwrap_or_default());
            let Some(at) = self.senders.iter().position(|(of, ..)| *of == record.type_id) else {
                let name = record.name;
                return Err(Fault::internal(anyhow!(
                    "a {name} was edited, and SyncRemote has no `through` for it"
                )));
            };
            after.set_identity(id, version);
            batches[at].push((before, after));
        }
        for ((.., sender), edits) in self.senders.iter().zip(batches) {
            // The request's key belongs to the command that the handler called, not to these.
            flow::without::<IdempotencyKey, _>(async { sender(edits).await }).await?;
        }
        Ok(())
    }
}

fn as_fault(error: impl Failure) -> Fault {
    error.as_fault().cloned().unwrap_or_else(|| Fault::new(error.kind(), error.to_string()))
}

impl<T: Target> Advice<T> for SyncRemote {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let unit = UnitOfWork::collecting();
        let outcome = flow::with(unit.clone(), async { next.run(call).await }).await;
        unit.close();
        let reply = outcome?;
        self.send(&unit).await?;
        Ok(reply)
    }

    fn profile(&self) -> Profile {
        let types: Vec<_> = self.senders.iter().map(|(_, name, _)| *name).collect();
        Profile::new(format!("SyncRemote({})", types.join(", ")))
    }
}
