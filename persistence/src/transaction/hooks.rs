use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tower_aspects::Fault;

/// A task that waits for its transaction to commit. Dropping this cancels it.
pub(crate) struct Hook {
    pub start: oneshot::Sender<()>,
    pub task: JoinHandle<()>,
}

pub(crate) async fn run_hooks(hooks: Vec<Hook>) {
    for Hook { start, task } in hooks {
        let _ = start.send(());
        if let Err(Ok(panic)) = task.await.map_err(|error| error.try_into_panic()) {
            Fault::from_panic(panic).log();
        }
    }
}
