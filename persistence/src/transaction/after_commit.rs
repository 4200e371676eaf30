//! Registers work to run after the commit.

use tokio::sync::oneshot;
use tower_aspects::{Fault, flow};

use super::hooks::Hook;
use super::scope::{Scope, no_transaction};

/// Runs `hook` once the current transaction has committed, and before its caller is answered. If
/// the work that registered it is undone, it never runs.
///
/// Hooks run in order, each as a task of [`flow::spawn`], so in no transaction. One that panics is
/// logged; the others run and the call stays successful. A hook is lost if the process dies first.
pub fn after_commit(hook: impl Future<Output = ()> + Send + 'static) -> Result<(), Fault> {
    let scope = flow::get::<Scope>().ok_or_else(no_transaction)?;
    let (start, started) = oneshot::channel();
    let task = flow::spawn(async move {
        if started.await.is_ok() {
            hook.await;
        }
    });
    scope.context.with_state(|state| state.add_hook(scope.frame, Hook { start, task }))
}
