//! Decodes large requests on blocking threads, a few at a time.

use std::sync::LazyLock;

use tokio::sync::Semaphore;
use tower_aspects::Fault;

/// A request up to this size is decoded at once, on the runtime. A larger one is prechecked first.
pub(crate) const MAX_INLINE_BYTES: usize = 16 << 10;

/// Decoding takes at most half of the cores. The cap of four bounds memory, since a decoded value
/// is only counted once it exists.
static THREADS: LazyLock<Semaphore> = LazyLock::new(|| {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    Semaphore::new((cores / 2).clamp(1, 4))
});

/// Waits for a turn, and runs `decode` on a blocking thread.
pub(crate) async fn offload<T: Send + 'static>(
    decode: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Fault> {
    let permit = THREADS.acquire().await.map_err(Fault::internal)?;
    // The thread keeps the permit, because it goes on when the caller hangs up.
    let decoded = tokio::task::spawn_blocking(move || {
        let _permit = permit;
        decode()
    });
    let failed = |error: tokio::task::JoinError| {
        error.try_into_panic().map_or_else(Fault::internal, Fault::from_panic)
    };
    decoded.await.map_err(failed)
}
