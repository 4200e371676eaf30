//! `after_commit`.

use std::sync::Arc;

use parking_lot::Mutex;
use tower_aspects::Fault;
use tower_aspects_persistence::{Propagation, after_commit};

use crate::fixture::*;

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    fn after_commit(&self, line: &'static str) -> Result<(), Fault> {
        let log = self.clone();
        after_commit(async move { log.0.lock().push(line.to_owned()) })
    }

    fn lines(&self) -> Vec<String> {
        self.0.lock().clone()
    }
}

#[test]
fn hooks_run_in_order_after_the_commit_and_before_the_answer() {
    on(EVERY_STORE, async |fixture| {
        let log = Log::default();
        let inside = log.clone();
        let call = fixture.command(|fixture| async move {
            let (reader, log) = (fixture.clone(), inside.clone());
            after_commit(async move {
                reader.add("b").await.unwrap();
                let titles = reader.titles().await;
                log.0.lock().push(titles);
            })?;
            inside.after_commit("second")?;
            fixture.add("a").await
        });
        call.await.unwrap();
        assert_eq!(log.lines(), ["a b", "second"]);
    });
}

#[test]
fn a_hook_that_panics_stops_neither_the_others_nor_the_call() {
    on(EVERY_STORE, async |fixture| {
        let log = Log::default();
        let inside = log.clone();
        let call = fixture.command(|fixture| async move {
            after_commit(async { panic!("on purpose") })?;
            inside.after_commit("ran")?;
            fixture.add("a").await
        });
        call.await.unwrap();
        assert_eq!((log.lines(), fixture.titles().await), (vec!["ran".into()], "a".into()));
    });
}

#[test]
fn the_hooks_of_work_that_is_undone_never_run() {
    on(EVERY_STORE, async |fixture| {
        let log = Log::default();
        let call = |fixture: &Fixture, log: &Log, line, outcome: Result<(), Error>| {
            let log = log.clone();
            fixture.under(
                fixture.read_write().propagation(Propagation::Nested),
                move |fixture| async move {
                    log.after_commit(line)?;
                    fixture.add(line).await?;
                    outcome
                },
            )
        };
        call(&fixture, &log, "outermost", refuse()).await.unwrap_err();
        let inside = log.clone();
        let outer = fixture.command(move |fixture| async move {
            call(&fixture, &inside, "undone", refuse()).await.unwrap_err();
            call(&fixture, &inside, "kept", Ok(())).await?;
            Ok(inside.lines())
        });
        assert_eq!(outer.await, Ok(vec![]));
        fixture.store.close().await;
        assert_eq!(log.lines(), ["kept"]);
    });
}

#[test]
fn no_hook_runs_when_the_commit_fails() {
    on(DATABASES, async |fixture| {
        let log = Log::default();
        let inside = log.clone();
        let spoilt = fixture.command(|fixture| async move {
            inside.after_commit("ran")?;
            Ok(fixture.sql(SPOIL_COMMIT)?)
        });
        spoilt.await.unwrap_err();
        fixture.store.close().await;
        assert_eq!(log.lines(), [""; 0]);
    });
}

#[test]
fn a_hook_needs_a_transaction() {
    assert_says(after_commit(async {}), "outside a transaction");
}
