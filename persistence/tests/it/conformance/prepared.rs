//! Counts the statements that a connection keeps prepared, from the store's trace events.

use std::cell::Cell;
use std::sync::Once;

use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

thread_local! {
    static PREPARED: Cell<usize> = const { Cell::new(0) };
}

/// Runs `work`, and also returns how many statements it added to those that stay prepared.
pub fn count_prepared<T>(work: impl FnOnce() -> T) -> (T, usize) {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| tracing::subscriber::set_global_default(Counter).unwrap());
    PREPARED.set(0);
    (work(), PREPARED.get())
}

struct Counter;

impl Subscriber for Counter {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && metadata.fields().field("prepared").is_some()
    }

    fn event(&self, _: &Event<'_>) {
        PREPARED.set(PREPARED.get() + 1);
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}
