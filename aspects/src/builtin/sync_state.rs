use std::sync::Arc;

use crate::data::flush::{flush, flush_and_close};
use crate::data::unit_of_work::UnitOfWork;
use crate::data::write_hook::WriteHook;
use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::fault::Fault;
use crate::flow;
use crate::model::facet::{English, Messages, Validator};
use crate::model::reflect::{Object, View};
use crate::weave::advice::{Advice, Concern, Next, Profile};

/// Saves the edits of a call: before each of its queries, and when it ends. Only changed fields
/// are written, under the entity's version.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::{FaultKind, SyncState, pointcut::all};
///
/// let (store, id) = store_with_copies(1).await?;
/// let library = Weave::new()
///     .with(all(), Transaction::read_write(&store))
///     .with(all(), SyncState::validated())
///     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// library.lend(id).await?; // Its body is `books.get(id)?.edit().copies -= 1`.
/// assert_eq!(library.get(id).await?.copies, 0);
/// assert_eq!(library.lend(id).await.unwrap_err().kind(), FaultKind::Invalid);
/// # Ok(()) }
/// ```
#[derive(Clone, Default)]
pub struct SyncState {
    hooks: Vec<Arc<dyn WriteHook>>,
}

impl SyncState {
    /// Saves edits as they are.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also checks facets just before each write: all of a new entity's, and of an edited one those
    /// that the edit affects, so that a record stored incomplete can still be worked on.
    pub fn validated() -> Self {
        Self::validated_with(English)
    }

    /// [`validated`](Self::validated) with other sentences, such as a translation.
    pub fn validated_with(messages: impl Messages + 'static) -> Self {
        Self { hooks: vec![Arc::new(ValidateEntities(Arc::new(messages)))] }
    }
}

impl<T: Target> Advice<T> for SyncState {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        flush()?;
        let unit = UnitOfWork::saving(self.hooks.clone());
        let outcome = flow::with(unit.clone(), async { next.run(call).await }).await;
        flush_and_close(&unit, outcome)
    }

    fn profile(&self) -> Profile {
        let name = if self.hooks.is_empty() { "SyncState" } else { "SyncState(validated)" };
        Profile::new(name).provides(Concern::STATE_SYNC).requires(Concern::TRANSACTION)
    }
}

/// Checks all of a new entity, and of an edited one what the edit affects.
struct ValidateEntities(Arc<dyn Messages>);

impl WriteHook for ValidateEntities {
    fn check(&self, before: Option<&dyn Object>, after: &dyn Object) -> Result<(), Fault> {
        let validator = Validator::worded(&*self.0);
        Ok(match before {
            Some(before) => validator.edit(before, after),
            None => validator.value(View::Record(after)),
        }?)
    }
}
