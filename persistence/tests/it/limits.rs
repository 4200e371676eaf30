//! Time limits, and more calls than a store can take.

use std::time::Duration;

use futures_util::future::{join, join_all};
use tower_aspects::FaultKind;
use tower_aspects::flow::{self, Deadline};
use tower_aspects_persistence::Propagation;

use crate::rig::*;

const SHORT: Duration = Duration::from_millis(200);

async fn write_and_hang(rig: Rig) -> Result<(), Error> {
    rig.books.add(book("late"))?;
    std::future::pending().await
}

#[test]
fn a_call_is_undone_at_its_timeout_or_at_the_flows_deadline() {
    on(EVERY_STORE, async |rig| {
        let timed = rig.under(rig.read_write().timeout(SHORT), write_and_hang);
        assert_eq!(kind(timed.await), FaultKind::Deadline);
        let patient = rig.under(rig.read_write().timeout(AMPLE * 2), write_and_hang);
        assert_eq!(kind(flow::with(Deadline::within(SHORT), patient).await), FaultKind::Deadline);
        rig.add("a").await.unwrap();
        assert_eq!(rig.titles().await, "a");
    });
}

#[test]
fn a_call_that_blocks_past_its_timeout_is_not_committed() {
    on(EVERY_STORE, async |rig| {
        let late = rig.under(rig.read_write().timeout(SHORT), |rig| async move {
            rig.books.add(book("late"))?;
            std::thread::sleep(SHORT);
            Ok(())
        });
        assert_eq!(kind(late.await), FaultKind::Deadline);
        assert_eq!(rig.titles().await, "");
    });
}

#[test]
fn a_nested_call_times_out_alone() {
    on(EVERY_STORE, async |rig| {
        let outer = rig.command(|rig| async move {
            let policy = rig.read_write().propagation(Propagation::Nested).timeout(SHORT);
            assert_eq!(kind(rig.under(policy, write_and_hang).await), FaultKind::Deadline);
            rig.add("a").await
        });
        outer.await.unwrap();
        assert_eq!(rig.titles().await, "a");
    });
}

#[test]
fn an_endless_query_is_stopped_in_the_database() {
    on(DATABASES, async |rig| {
        let rig = rig.beside(migrated().connections(1)).await;
        let endless = rig.call(Method::Query, rig.read_only().timeout(SHORT), |rig| async move {
            let sql = "WITH RECURSIVE up (i) AS (SELECT 1 UNION ALL SELECT i FROM up) \
                       SELECT count(*) AS n FROM up";
            Ok(rig.number(sql)?)
        });
        assert_eq!(kind(endless.await), FaultKind::Deadline);
        assert_eq!(rig.titles().await, "");
    });
}

#[test]
fn a_call_that_times_out_in_the_queue_is_answered_at_once_and_never_runs() {
    on(EVERY_STORE, async |rig| {
        let (rig, gate) = (rig.beside(migrated().connections(1)).await, Gate::default());
        let holder = gate.hold(&rig).await;
        let queued = rig.under(rig.read_write().timeout(SHORT), |rig| rig.add("late"));
        assert_eq!(kind(queued.await), FaultKind::Deadline);
        gate.open();
        holder.await.unwrap().unwrap();
        rig.add("a").await.unwrap();
        assert_eq!(rig.titles().await, "a");
    });
}

#[test]
fn a_call_that_finds_the_queue_full_is_refused_as_overloaded() {
    on(EVERY_STORE, async |rig| {
        let (rig, gate) = (rig.beside(migrated().connections(1).queue(2)).await, Gate::default());
        let holder = gate.hold(&rig).await;
        let calls = join_all(["a", "b", "c"].map(|title| rig.add(title)));
        let (mut outcomes, ()) = join(calls, async { gate.open() }).await;
        holder.await.unwrap().unwrap();
        assert_eq!(kind(outcomes.remove(2)), FaultKind::Overloaded);
        assert_eq!(rig.titles().await, "a b");
    });
}
