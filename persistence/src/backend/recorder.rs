use std::sync::Arc;

use parking_lot::Mutex;
use tower_aspects::flow::{self, FlowValue};

/// Runs `future` and lists the statements that its calls ran, in order, for a test to assert.
///
/// Each is the SQL without its bound values. Those that begin and end transactions and savepoints
/// are left out. The memory store lists its operations, such as `select Book`.
pub async fn record_statements<F: Future>(future: F) -> (F::Output, Vec<String>) {
    let recorder = Recorder::default();
    let output = flow::with(recorder.clone(), future).await;
    (output, std::mem::take(&mut *recorder.0.lock()))
}

#[derive(Clone, Default)]
pub(crate) struct Recorder(Arc<Mutex<Vec<String>>>);

impl Recorder {
    pub fn record(&self, statement: String) {
        self.0.lock().push(statement);
    }
}

impl FlowValue for Recorder {
    const FOLLOWS_SPAWN: bool = false;
}
