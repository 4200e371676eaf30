//! A store that closes finishes what it has taken on.

use futures_util::FutureExt;
use tower_aspects_persistence::{Cache, after_commit};

use crate::fixture::*;

#[test]
fn closing_waits_for_running_and_queued_calls_and_their_hooks_and_refuses_new_ones() {
    on(EVERY_STORE, async |fixture| {
        let fixture = fixture.beside(migrated().connections(1)).await;
        let (gate, hook_gate) = (Gate::default(), Gate::default());
        let (running, inside) = (gate.hold(&fixture).await, hook_gate.clone());
        let mut queued = fixture.command(|fixture| async move {
            after_commit(async move { inside.pass().await })?;
            fixture.add("queued").await
        });
        assert_eq!((&mut queued).now_or_never(), None);

        let mut closing = Box::pin(fixture.store.close());
        assert_eq!((&mut closing).now_or_never(), None);
        assert_says(fixture.add("late").await, "shutting down");
        assert_says(fixture.store.ready().await, "shutting down");
        gate.open();
        hook_gate.arrivals.reaches(1).await;
        let brief = std::time::Duration::from_millis(50);
        assert!(tokio::time::timeout(brief, &mut closing).await.is_err());
        hook_gate.open();
        closing.await;
        assert!(running.await.unwrap().is_ok() && queued.await.is_ok());
        if fixture.database.engine != Memory {
            assert_eq!(fixture.beside(migrated()).await.titles().await, "queued");
        }
    });
}

#[test]
fn a_store_that_is_closed_or_dropped_lets_go_of_its_database() {
    on(DATABASES, async |first| {
        for close in [true, false] {
            let fixture = first.beside(migrated().cache(Cache::new().keep::<Book>())).await;
            fixture.get(fixture.add(&close.to_string()).await.unwrap()).await.unwrap();
            until(async || fixture.store.ready().await.is_ok()).await;
            assert!(first.database.is_in_use());
            if close {
                fixture.store.close().await;
                fixture.store.close().await;
                // One file holds everything, and can be copied as it is.
                assert!(fixture.database.files().len() <= 1, "{:?}", fixture.database.files());
            } else {
                drop(fixture);
            }
            until(async || !first.database.is_in_use()).await;
        }
    });
}
