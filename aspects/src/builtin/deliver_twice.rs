use crate::facade::call::Call;
use crate::facade::target::{Facade, Outcome};
use crate::flow::{self, IdempotencyKey};
use crate::join_point::Kind;
use crate::weave::advice::{Advice, Next};

/// For tests: acts as a network that loses every first reply.
///
/// Each call that a client would retry is made twice, and the second outcome is returned. A command
/// is given an idempotency key first, if it has none. Workflows, and commands with secrets, are
/// made once. Weave it over a finished handle, local or remote.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// # use tower_aspects::{Idempotent, SyncState, pointcut::commands};
/// use tower_aspects::{DeliverTwice, pointcut::all};
///
/// # let (store, id) = store_with_copies(5).await?;
/// # let library = Weave::new()
/// #     .with(all(), Transaction::read_write(&store))
/// #     .with(commands(), Idempotent::new(store.repository()))
/// #     .with(commands(), SyncState::new())
/// #     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// let unreliable = Weave::new().with(all(), DeliverTwice).over(&library)?;
/// unreliable.lend(id).await?;
/// assert_eq!(library.get(id).await?.copies, 4); // Of five, since `library` is idempotent
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct DeliverTwice;

impl<F: Facade> Advice<F> for DeliverTwice {
    async fn around(&self, call: Call<F>, next: &impl Next<F>) -> Outcome<F> {
        let point = call.join_point();
        let takes_key = point.kind() == Kind::Command && !point.has_secrets();
        let retriable = takes_key || point.kind() == Kind::Query;
        let deliver = Box::pin(async {
            if retriable {
                let _lost = next.run(call.clone()).await;
            }
            next.run(call).await
        });
        match IdempotencyKey::current() {
            None if takes_key => flow::with(IdempotencyKey::random()?, deliver).await,
            _ => deliver.await,
        }
    }
}
