use std::sync::Arc;

use crate::data::unit_of_work::UnitOfWork;
use crate::data::write_hook::WriteHook;
use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::Fault;
use crate::flow;
use crate::weave::advice::{Advice, Concern, Next, Profile};
use crate::weave::type_name::short_name;

/// The aspect that applies a [`WriteHook`], inside [`SyncState`](crate::SyncState).
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::model::reflect::Object;
/// use tower_aspects::sync::{OnWrite, WriteHook};
/// use tower_aspects::{FaultKind, SyncState, pointcut::all};
///
/// struct Stocktaking;
///
/// impl WriteHook for Stocktaking {
///     fn check(&self, _before: Option<&dyn Object>, _after: &dyn Object) -> Result<(), Fault> {
///         Err(Fault::new(FaultKind::Conflict, "Nothing changes during stocktaking."))
///     }
/// }
///
/// let (store, id) = store_with_copies(1).await?;
/// let library = Weave::new()
///     .with(all(), Transaction::read_write(&store))
///     .with(all(), SyncState::new())
///     .with(all(), OnWrite::new(Stocktaking))
///     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// assert_eq!(library.lend(id).await.unwrap_err().kind(), FaultKind::Conflict);
/// # Ok(()) }
/// ```
pub struct OnWrite<H>(Arc<H>);

impl<H: WriteHook> OnWrite<H> {
    /// Applies `hook` to what the call writes.
    pub fn new(hook: H) -> Self {
        Self(Arc::new(hook))
    }
}

impl<T: Target, H: WriteHook> Advice<T> for OnWrite<H> {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let unit = flow::get::<UnitOfWork>()
            .ok_or_else(|| Fault::internal(anyhow::anyhow!("OnWrite ran outside SyncState")))?;
        unit.add_hook(self.0.clone());
        next.run(call).await
    }

    fn profile(&self) -> Profile {
        Profile::new(format!("OnWrite({})", short_name::<H>())).requires(Concern::STATE_SYNC)
    }
}
