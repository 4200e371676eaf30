//! Time limits, and more calls than a store can take.

use std::time::Duration;

use futures_util::future::{join, join_all};
use tower_aspects::FaultKind;
use tower_aspects::flow::{self, Deadline};
use tower_aspects_persistence::Propagation;

use crate::fixture::*;

const SHORT: Duration = Duration::from_millis(200);

async fn write_and_hang(fixture: Fixture) -> Result<(), Error> {
    fixture.books.add(book("late"))?;
    std::future::pending().await
}

#[test]
fn a_call_is_undone_at_its_timeout_or_at_the_flows_deadline() {
    on(EVERY_STORE, async |fixture| {
        let timed = fixture.under(fixture.read_write().timeout(SHORT), write_and_hang);
        assert_eq!(kind(timed.await), FaultKind::Deadline);
        let patient = fixture.under(fixture.read_write().timeout(AMPLE * 2), write_and_hang);
        assert_eq!(kind(flow::with(Deadline::within(SHORT), patient).await), FaultKind::Deadline);
        fixture.add("a").await.unwrap();
        assert_eq!(fixture.titles().await, "a");
    });
}

#[test]
fn a_call_that_blocks_past_its_timeout_is_not_committed() {
    on(EVERY_STORE, async |fixture| {
        let late = fixture.under(fixture.read_write().timeout(SHORT), |fixture| async move {
            fixture.books.add(book("late"))?;
            std::thread::sleep(SHORT);
            Ok(())
        });
        assert_eq!(kind(late.await), FaultKind::Deadline);
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn a_nested_call_times_out_alone() {
    on(EVERY_STORE, async |fixture| {
        let outer = fixture.command(|fixture| async move {
            let policy = fixture.read_write().propagation(Propagation::Nested).timeout(SHORT);
            assert_eq!(kind(fixture.under(policy, write_and_hang).await), FaultKind::Deadline);
            fixture.add("a").await
        });
        outer.await.unwrap();
        assert_eq!(fixture.titles().await, "a");
    });
}

#[test]
fn an_endless_query_is_stopped_in_the_database() {
    on(DATABASES, async |fixture| {
        let fixture = fixture.beside(migrated().connections(1)).await;
        let endless =
            fixture.call(Method::Query, fixture.read_only().timeout(SHORT), |fixture| async move {
                let sql = "WITH RECURSIVE up (i) AS (SELECT 1 UNION ALL SELECT i FROM up) \
                       SELECT count(*) AS n FROM up";
                Ok(fixture.number(sql)?)
            });
        assert_eq!(kind(endless.await), FaultKind::Deadline);
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn a_call_that_times_out_in_the_queue_is_answered_at_once_and_never_runs() {
    on(EVERY_STORE, async |fixture| {
        let (fixture, gate) = (fixture.beside(migrated().connections(1)).await, Gate::default());
        let holder = gate.hold(&fixture).await;
        let queued =
            fixture.under(fixture.read_write().timeout(SHORT), |fixture| fixture.add("late"));
        assert_eq!(kind(queued.await), FaultKind::Deadline);
        gate.open();
        holder.await.unwrap().unwrap();
        fixture.add("a").await.unwrap();
        assert_eq!(fixture.titles().await, "a");
    });
}

#[test]
fn a_call_that_finds_the_queue_full_is_refused_as_overloaded() {
    on(EVERY_STORE, async |fixture| {
        let (fixture, gate) =
            (fixture.beside(migrated().connections(1).queue(2)).await, Gate::default());
        let holder = gate.hold(&fixture).await;
        let calls = join_all(["a", "b", "c"].map(|title| fixture.add(title)));
        let (mut outcomes, ()) = join(calls, async { gate.open() }).await;
        holder.await.unwrap().unwrap();
        assert_eq!(kind(outcomes.remove(2)), FaultKind::Overloaded);
        assert_eq!(fixture.titles().await, "a b");
    });
}

#[cfg(feature = "postgres")]
#[test]
fn postgres_limits_an_idle_transaction_and_keeps_an_operators_shorter_limit() {
    on(&[Postgres], async |fixture| {
        let limit = |fixture: Fixture| async move {
            Ok(fixture.number(
                "SELECT setting::bigint AS n FROM pg_settings \
                 WHERE name = 'idle_in_transaction_session_timeout'",
            )?)
        };
        assert_eq!(fixture.query(limit).await, Ok(32_000));
        let url =
            format!("{}%20-cidle_in_transaction_session_timeout%3D20s", fixture.database.location);
        let strict = Fixture { store: migrated().open(&url).await.unwrap(), ..fixture };
        assert_eq!(strict.query(limit).await, Ok(20_000));
    });
}
