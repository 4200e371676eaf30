use std::sync::OnceLock;

use crate::data::load_level::LoadLevel;
use crate::facade::call::Call;
use crate::facade::target::{Outcome, Target};
use crate::flow;
use crate::weave::advice::{Advice, Next, Profile};
use crate::weave::pointcut::Pointcut;

/// Sets the load level of a call and of all that it calls, across the network too.
///
/// ```
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/builtin/library.doctest"));
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> anyhow::Result<()> {
/// use tower_aspects::{Load, pointcut::queries};
///
/// let (store, id) = store_with_copies(1).await?;
/// let library = Weave::new()
///     .with(queries(), Load::shallow())
///     .with(queries(), Transaction::read_only(&store))
///     .around::<LibraryFacade>(LibraryService(store.repository()))?;
/// assert!(library.get(id).await?.summary.get().is_err()); // A deferred field
/// # Ok(()) }
/// ```
pub struct Load {
    level: LoadLevel,
    pointcuts: OnceLock<&'static str>,
}

impl Load {
    /// Loads to `level`.
    pub fn new(level: LoadLevel) -> Self {
        Self { level, pointcuts: OnceLock::new() }
    }

    /// Leaves out relations and deferred fields.
    pub fn shallow() -> Self {
        Self::new(LoadLevel::SHALLOW)
    }

    /// Loads relations and deferred fields, whatever an outer aspect or the caller asked for.
    pub fn deep() -> Self {
        Self::new(LoadLevel::DEEP)
    }
}

impl<T: Target> Advice<T> for Load {
    async fn around(&self, call: Call<T>, next: &impl Next<T>) -> Outcome<T> {
        let level = self.level.caused_by(self.pointcuts.get().unwrap_or(&"a Load aspect"));
        let mut reply = flow::with(level.clone(), async { next.run(call).await }).await?;
        // A remote reply does not say why a field was left out, so the reason is added here.
        level.explain(T::result_mut(&mut reply));
        Ok(reply)
    }

    fn profile(&self) -> Profile {
        Profile::new(format!("Load({})", self.level.describe()))
    }

    fn woven_under(&self, pointcut: &Pointcut) {
        // Entities carry this text and may outlive the weave, so it is leaked, once per aspect.
        self.pointcuts.get_or_init(|| format!("the pointcut {pointcut}").leak());
    }
}
