//! Calls that run at the same time.

use futures_util::future::join_all;
use tower_aspects::model::{Change, Criteria};
use tower_aspects::{Fault, FaultKind};
use tower_aspects_persistence::after_commit;

use crate::rig::*;

#[test]
fn a_query_sees_one_snapshot() {
    on(EVERY_STORE, async |rig| {
        let (id, gate) = (rig.add("a").await.unwrap(), Gate::default());
        let inside = gate.clone();
        let reader = tokio::spawn(rig.query(move |rig| async move {
            let first = rig.books.count(Criteria::new())?;
            inside.pass().await;
            Ok((first, rig.books.count(Criteria::new())?, rig.books.get(id)?.copies))
        }));
        gate.arrivals.reaches(1).await;
        rig.add("b").await.unwrap();
        rig.stock(id).await.unwrap();
        gate.open();
        assert_eq!(reader.await.unwrap(), Ok((1, 1, 0)));
    });
}

#[test]
fn a_query_that_needs_no_snapshot_still_cannot_write() {
    use tower_aspects_persistence::{Isolation, Propagation};
    on(DATABASES, async |rig| {
        rig.add("a").await.unwrap();
        let loose = rig.read_only().isolation(Isolation::ReadCommitted);
        let count = |rig: Rig| async move { Ok(rig.books.count(Criteria::new())?) };
        let nested = loose.clone().propagation(Propagation::Nested);
        // Only a connection that has just been used goes without `BEGIN`.
        for _ in 0..10 {
            assert_eq!(rig.call(Method::Query, loose.clone(), count).await, Ok(1));
            let nested = nested.clone();
            let outer = move |rig: Rig| rig.call(Method::Query, nested, count);
            assert_eq!(rig.call(Method::Query, loose.clone(), outer).await, Ok(1));
            let writer = rig.call(Method::Query, loose.clone(), |rig| async move {
                rig.books.count(Criteria::new())?;
                Ok(rig.sql("UPDATE books SET title = 'b'")?)
            });
            assert_says(writer.await, "cannot write");
        }
        assert_eq!(rig.titles().await, "a");
    });
}

#[test]
fn a_query_neither_sees_nor_waits_for_a_write_that_is_not_committed() {
    on(EVERY_STORE, async |rig| {
        let gate = Gate::default();
        let inside = gate.clone();
        let writer = tokio::spawn(rig.command(|rig| async move {
            rig.books.add(book("a"))?;
            inside.pass().await;
            Ok(())
        }));
        gate.arrivals.reaches(1).await;
        assert_eq!(rig.titles().await, "");
        gate.open();
        writer.await.unwrap().unwrap();
        assert_eq!(rig.titles().await, "a");
    });
}

/// Two servers where a store can have them.
async fn servers(rig: Rig) -> [Rig; 2] {
    let other = if rig.place.engine == Memory { rig.clone() } else { rig.beside(migrated()).await };
    [rig, other]
}

#[test]
fn of_32_edits_of_one_version_on_two_servers_exactly_one_wins() {
    on(EVERY_STORE, async |rig| {
        let (id, servers) = (rig.add("a").await.unwrap(), servers(rig).await);
        let read = Count::default();
        // Where writers run side by side, all that can have read before any writes.
        let together = if servers[0].place.engine == Postgres { 20 } else { 1 };
        let edits = (0..32).map(|at| {
            let (change, read) =
                (Change::new(id, 1).set(Book::TITLE, at.to_string()), read.clone());
            servers[at % 2].command(move |rig| async move {
                let mut book = rig.books.get(id)?;
                read.meet(together).await;
                book.apply(&change)?;
                Ok(book.title.clone())
            })
        });
        let outcomes = join_all(edits).await;
        let (won, lost): (Vec<_>, Vec<_>) = outcomes.into_iter().partition(Result::is_ok);
        assert_eq!(Vec::from_iter(lost.into_iter().map(kind)), [FaultKind::Conflict; 31]);
        for server in servers {
            let stored = server.get(id).await.unwrap();
            assert_eq!((&[Ok(stored.title)][..], stored.version), (&won[..], 2));
        }
    });
}

#[test]
fn no_increment_is_lost_between_two_servers() {
    on(EVERY_STORE, async |rig| {
        let (id, servers) = (rig.add("a").await.unwrap(), servers(rig).await);
        let increments = (0..32).map(|at| {
            let rig = &servers[at % 2];
            rig.under(rig.read_write().retries(31), move |rig| rig.stock(id))
        });
        assert_eq!(join_all(increments).await, vec![Ok(()); 32]);
        assert_eq!(servers[0].copies(id).await, 32);
    });
}

#[test]
fn only_the_outermost_call_runs_again_a_bounded_number_of_times_from_a_clean_state() {
    on(EVERY_STORE, async |rig| {
        let counts: [Count; 3] = Default::default();
        let [outer, inner, hooks] = counts.clone();
        let loser: Pending<()> = rig.under(rig.read_write().retries(2), |rig| async move {
            outer.add();
            rig.books.add(book("a"))?;
            after_commit(async move { _ = hooks.add() })?;
            rig.command(|_| async move {
                inner.add();
                Err(Fault::new(FaultKind::Contention, "Lost.").into())
            })
            .await
        });
        assert_eq!(kind(loser.await), FaultKind::Contention);
        assert_eq!(counts.map(|count| count.get()), [3, 3, 0]);
        assert_eq!(rig.titles().await, "");
    });
}

#[test]
fn write_skew_is_prevented_by_running_a_serializable_call_again() {
    on(EVERY_STORE, async |rig| {
        let read = Count::default();
        let together = if rig.place.engine == Postgres { 2 } else { 1 };
        let add_if_empty = |title| {
            let policy =
                rig.read_write().isolation(tower_aspects_persistence::Isolation::Serializable);
            let read = read.clone();
            rig.under(policy.retries(20), move |rig| async move {
                let is_empty = rig.books.count(Criteria::new())? == 0;
                read.meet(together).await;
                if is_empty {
                    rig.books.add(book(title))?;
                }
                Ok(())
            })
        };
        assert_eq!(join_all(["a", "b"].map(add_if_empty)).await, [Ok(()), Ok(())]);
        assert_eq!(rig.titles().await.len(), 1);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn the_victim_of_a_deadlock_runs_again() {
    on(&[Postgres], async |rig| {
        let (a, b) = (rig.add("a").await.unwrap(), rig.add("b").await.unwrap());
        let locked = Count::default();
        let both = |(first, second)| {
            let locked = locked.clone();
            let bump = |id| format!("UPDATE books SET copies = copies + 1 WHERE id = {id}");
            rig.command(move |rig| async move {
                rig.sql(&bump(first))?;
                locked.meet(2).await;
                Ok(rig.sql(&bump(second))?)
            })
        };
        assert_eq!(join_all([(a, b), (b, a)].map(both)).await, [Ok(()), Ok(())]);
        assert!(locked.get() > 2);
        assert_eq!([rig.copies(a).await, rig.copies(b).await], [2, 2]);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn postgres_is_given_the_isolation_that_the_policy_names() {
    use tower_aspects_persistence::Isolation::{ReadCommitted, RepeatableRead, Serializable};
    on(&[Postgres], async |rig| {
        for (policy, level) in [
            (rig.read_write(), "read committed"),
            (rig.read_only(), "repeatable read"),
            (rig.read_only().isolation(ReadCommitted), "read committed"),
            (rig.read_write().isolation(RepeatableRead), "repeatable read"),
            (rig.read_write().isolation(Serializable), "serializable"),
        ] {
            let sql = format!(
                "SELECT count(*) AS n WHERE current_setting('transaction_isolation') = '{level}'"
            );
            let rig = rig.clone();
            assert_eq!(policy.run(async move { rig.number(&sql) }).await, Ok(1), "{policy:?}");
        }
    });
}
