//! A statement stops when its caller has gone or its time is up. A commit does not.

use std::time::Duration;

use futures_util::FutureExt;
use tower_aspects::FaultKind;
use tower_aspects_persistence::Propagation;

use crate::fixture::*;

const FOREVER: &str = "WITH RECURSIVE up (i) AS (SELECT 1 UNION ALL SELECT i FROM up)";

/// Runs `sql`, which never ends, in a call that has more time than the test.
fn endless(fixture: &Fixture, method: Method, sql: String, begun: &Count) -> Pending<()> {
    let begun = begun.clone();
    fixture.call(method, fixture.read_write().timeout(AMPLE * 2), |fixture| async move {
        let statements = |connection: &mut _| {
            begun.add();
            let stopped = execute(connection, &sql);
            // Careless code goes on after an error.
            let _ = execute(connection, "INSERT INTO authors (version, name) VALUES (1, 'Stray')");
            stopped
        };
        Ok(fixture.store.with_connection(statements)?)
    })
}

fn read() -> String {
    format!("{FOREVER} SELECT count(*) FROM up")
}

fn write() -> String {
    format!("UPDATE books SET copies = ({FOREVER} SELECT count(*) FROM up)")
}

#[test]
fn a_statement_is_cancelled_when_its_caller_has_gone() {
    on(DATABASES, async |fixture| {
        let fixture = fixture.beside(migrated().connections(1)).await;
        let id = fixture.add("a").await.unwrap();
        for (method, sql) in
            [(Method::Query, read()), (Method::Command, read()), (Method::Command, write())]
        {
            let begun = Count::default();
            let caller = tokio::spawn(endless(&fixture, method, sql, &begun));
            begun.reaches(1).await;
            caller.abort();
            fixture.stock(id).await.unwrap();
            assert_eq!(fixture.titles().await, "a");
        }
        assert_eq!(fixture.copies(id).await, 3);
        assert_eq!(fixture.database.number("SELECT count(*) AS n FROM authors"), 0);
    });
}

#[test]
fn an_endless_write_is_cancelled_when_its_time_is_up() {
    on(DATABASES, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let policy = fixture.read_write().timeout(Duration::from_millis(200));
        let late = fixture.under(policy, |fixture| async move { Ok(fixture.sql(&write())?) });
        assert_eq!(kind(late.await), FaultKind::Deadline);
        fixture.stock(id).await.unwrap();
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[test]
fn the_calls_that_share_a_commit_with_a_cancelled_write_take_effect_once() {
    on(&[Sqlite], async |fixture| {
        let (id, gate, begun) =
            (fixture.add("a").await.unwrap(), Gate::default(), Count::default());
        let holder = gate.hold(&fixture).await;
        let mut innocent = fixture.stock(id);
        let mut leaving = endless(&fixture, Method::Command, write(), &begun);
        assert_eq!([(&mut innocent).now_or_never(), (&mut leaving).now_or_never()], [None, None]);
        gate.open();
        begun.reaches(1).await;
        drop(leaving);
        assert_eq!((holder.await.unwrap(), innocent.await), (Ok(()), Ok(())));
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[test]
fn they_do_so_too_when_the_cancelled_write_is_in_a_savepoint() {
    on(&[Sqlite], async |fixture| {
        let (id, gate) = (fixture.add("a").await.unwrap(), Gate::default());
        let (begun, holder) = (Count::default(), gate.hold(&fixture).await);
        let (mut innocent, counted) = (fixture.stock(id), begun.clone());
        let mut leaving =
            fixture.call(Method::Command, fixture.read_write(), |fixture| async move {
                let nested = fixture.read_write().propagation(Propagation::Nested);
                counted.add();
                Ok(nested.run(async move { fixture.sql(&write()) }).await?)
            });
        assert_eq!([(&mut innocent).now_or_never(), (&mut leaving).now_or_never()], [None, None]);
        gate.open();
        begun.reaches(1).await;
        drop(leaving);
        assert_eq!((holder.await.unwrap(), innocent.await), (Ok(()), Ok(())));
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn a_commit_that_outlasts_its_deadline_has_an_unknown_outcome_and_still_finishes() {
    on(&[Postgres], async |fixture| {
        fixture.database.execute(
            "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
                 'BEGIN LOCK TABLE notes; RETURN NULL; END';
             CREATE CONSTRAINT TRIGGER stall AFTER INSERT ON books INITIALLY DEFERRED
                 FOR EACH ROW EXECUTE FUNCTION stall()",
        );
        fixture.add("a").await.unwrap();
        let mut holder = fixture.database.connect();
        execute(&mut holder, "BEGIN; LOCK TABLE notes").unwrap();
        let policy = fixture.read_write().timeout(Duration::from_secs(2));
        let late = fixture.under(policy, |fixture| fixture.add("b"));
        assert_eq!(kind(late.await), FaultKind::OutcomeUnknown);
        drop(holder);
        until(async || fixture.titles().await == "a b").await;
    });
}
