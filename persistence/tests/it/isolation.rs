//! Calls that run at the same time.

use futures_util::future::join_all;
use tower_aspects::model::{Change, Criteria};
use tower_aspects::{Fault, FaultKind};
use tower_aspects_persistence::after_commit;

use crate::fixture::*;

#[test]
fn a_query_sees_one_snapshot() {
    on(EVERY_STORE, async |fixture| {
        let (id, gate) = (fixture.add("a").await.unwrap(), Gate::default());
        let inside = gate.clone();
        let reader = tokio::spawn(fixture.query(move |fixture| async move {
            let first = fixture.books.count(Criteria::new())?;
            inside.pass().await;
            Ok((first, fixture.books.count(Criteria::new())?, fixture.books.get(id)?.copies))
        }));
        gate.arrivals.reaches(1).await;
        fixture.add("b").await.unwrap();
        fixture.stock(id).await.unwrap();
        gate.open();
        assert_eq!(reader.await.unwrap(), Ok((1, 1, 0)));
    });
}

#[test]
fn a_query_that_needs_no_snapshot_still_cannot_write() {
    use tower_aspects_persistence::{Isolation, Propagation};
    on(DATABASES, async |fixture| {
        fixture.add("a").await.unwrap();
        let loose = fixture.read_only().isolation(Isolation::ReadCommitted);
        let count = |fixture: Fixture| async move { Ok(fixture.books.count(Criteria::new())?) };
        let nested = loose.clone().propagation(Propagation::Nested);
        // Only a connection that has just been used goes without `BEGIN`.
        for _ in 0..10 {
            assert_eq!(fixture.call(Method::Query, loose.clone(), count).await, Ok(1));
            let nested = nested.clone();
            let outer = move |fixture: Fixture| fixture.call(Method::Query, nested, count);
            assert_eq!(fixture.call(Method::Query, loose.clone(), outer).await, Ok(1));
            let writer = fixture.call(Method::Query, loose.clone(), |fixture| async move {
                fixture.books.count(Criteria::new())?;
                Ok(fixture.sql("UPDATE books SET title = 'b'")?)
            });
            assert_says(writer.await, "cannot write");
        }
        assert_eq!(fixture.titles().await, "a");
    });
}

#[test]
fn a_query_neither_sees_nor_waits_for_a_write_that_is_not_committed() {
    on(EVERY_STORE, async |fixture| {
        let gate = Gate::default();
        let inside = gate.clone();
        let writer = tokio::spawn(fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            inside.pass().await;
            Ok(())
        }));
        gate.arrivals.reaches(1).await;
        assert_eq!(fixture.titles().await, "");
        gate.open();
        writer.await.unwrap().unwrap();
        assert_eq!(fixture.titles().await, "a");
    });
}

/// Two servers where a store can have them.
async fn servers(fixture: Fixture) -> [Fixture; 2] {
    let other = if fixture.database.engine == Memory {
        fixture.clone()
    } else {
        fixture.beside(migrated()).await
    };
    [fixture, other]
}

#[test]
fn of_32_edits_of_one_version_on_two_servers_exactly_one_wins() {
    on(EVERY_STORE, async |fixture| {
        let (id, servers) = (fixture.add("a").await.unwrap(), servers(fixture).await);
        let read = Count::default();
        // Where writers run side by side, all that can have read before any writes.
        let together = if servers[0].database.engine == Postgres { 20 } else { 1 };
        let edits = (0..32).map(|at| {
            let (change, read) =
                (Change::new(id, 1).set(Book::TITLE, at.to_string()), read.clone());
            servers[at % 2].command(move |fixture| async move {
                let mut book = fixture.books.get(id)?;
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
    on(EVERY_STORE, async |fixture| {
        let (id, servers) = (fixture.add("a").await.unwrap(), servers(fixture).await);
        let increments = (0..32).map(|at| {
            let fixture = &servers[at % 2];
            fixture.under(fixture.read_write().retries(31), move |fixture| fixture.stock(id))
        });
        assert_eq!(join_all(increments).await, vec![Ok(()); 32]);
        assert_eq!(servers[0].copies(id).await, 32);
    });
}

#[test]
fn only_the_outermost_call_runs_again_a_bounded_number_of_times_from_a_clean_state() {
    on(EVERY_STORE, async |fixture| {
        let counts: [Count; 3] = Default::default();
        let [outer, inner, hooks] = counts.clone();
        let loser: Pending<()> =
            fixture.under(fixture.read_write().retries(2), |fixture| async move {
                outer.add();
                fixture.books.add(book("a"))?;
                after_commit(async move { _ = hooks.add() })?;
                fixture
                    .command(|_| async move {
                        inner.add();
                        Err(Fault::new(FaultKind::Contention, "Lost.").into())
                    })
                    .await
            });
        assert_eq!(kind(loser.await), FaultKind::Contention);
        assert_eq!(counts.map(|count| count.get()), [3, 3, 0]);
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn write_skew_is_prevented_by_running_a_serializable_call_again() {
    on(EVERY_STORE, async |fixture| {
        let read = Count::default();
        let together = if fixture.database.engine == Postgres { 2 } else { 1 };
        let add_if_empty = |title| {
            let policy =
                fixture.read_write().isolation(tower_aspects_persistence::Isolation::Serializable);
            let read = read.clone();
            fixture.under(policy.retries(20), move |fixture| async move {
                let is_empty = fixture.books.count(Criteria::new())? == 0;
                read.meet(together).await;
                if is_empty {
                    fixture.books.add(book(title))?;
                }
                Ok(())
            })
        };
        assert_eq!(join_all(["a", "b"].map(add_if_empty)).await, [Ok(()), Ok(())]);
        assert_eq!(fixture.titles().await.len(), 1);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn the_victim_of_a_deadlock_runs_again() {
    on(&[Postgres], async |fixture| {
        let (a, b) = (fixture.add("a").await.unwrap(), fixture.add("b").await.unwrap());
        let locked = Count::default();
        let both = |(first, second)| {
            let locked = locked.clone();
            let bump = |id| format!("UPDATE books SET copies = copies + 1 WHERE id = {id}");
            fixture.command(move |fixture| async move {
                fixture.sql(&bump(first))?;
                locked.meet(2).await;
                Ok(fixture.sql(&bump(second))?)
            })
        };
        assert_eq!(join_all([(a, b), (b, a)].map(both)).await, [Ok(()), Ok(())]);
        assert!(locked.get() > 2);
        assert_eq!([fixture.copies(a).await, fixture.copies(b).await], [2, 2]);
    });
}

#[cfg(feature = "postgres")]
#[test]
fn postgres_is_given_the_isolation_that_the_policy_names() {
    use tower_aspects_persistence::Isolation::{ReadCommitted, RepeatableRead, Serializable};
    on(&[Postgres], async |fixture| {
        for (policy, level) in [
            (fixture.read_write(), "read committed"),
            (fixture.read_only(), "repeatable read"),
            (fixture.read_only().isolation(ReadCommitted), "read committed"),
            (fixture.read_write().isolation(RepeatableRead), "repeatable read"),
            (fixture.read_write().isolation(Serializable), "serializable"),
        ] {
            let sql = format!(
                "SELECT count(*) AS n WHERE current_setting('transaction_isolation') = '{level}'"
            );
            let fixture = fixture.clone();
            assert_eq!(policy.run(async move { fixture.number(&sql) }).await, Ok(1), "{policy:?}");
        }
    });
}
