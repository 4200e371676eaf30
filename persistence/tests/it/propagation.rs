//! A call inside another call's transaction.

use futures_util::future::join_all;
use tower_aspects::model::{Criteria, Id};
use tower_aspects::pointcut::{all, commands, queries};
use tower_aspects::{Fault, FaultKind, Handle, SyncState, Weave, facade};
use tower_aspects_persistence::Propagation::{Mandatory, Nested, Never, Required, RequiresNew};
use tower_aspects_persistence::{Cached, Isolation, Propagation, Transaction};

use crate::fixture::*;

/// A command that adds a book and then ends with `outcome`.
fn add(
    fixture: &Fixture,
    how: Propagation,
    title: &str,
    outcome: Result<(), Error>,
) -> Pending<()> {
    let book = book(title);
    fixture.under(fixture.read_write().propagation(how), |fixture| async move {
        fixture.books.add(book)?;
        outcome
    })
}

#[facade]
trait Registry {
    #[command]
    async fn register(&self, name: String) -> Result<Id<Author>, Fault>;
    #[workflow]
    async fn tidy(&self) -> Result<(), Fault>;
}

impl Registry for Fixture {
    async fn register(&self, name: String) -> Result<Id<Author>, Fault> {
        Ok(self.authors.add(author(&name))?.id)
    }

    async fn tidy(&self) -> Result<(), Fault> {
        Ok(())
    }
}

#[test]
fn two_facades_share_one_transaction() {
    on(EVERY_STORE, async |fixture| {
        let weave = Weave::new().with(commands(), fixture.read_write());
        let registry: Handle<RegistryFacade> = weave.around(fixture.clone()).unwrap();
        for (outcome, authors) in [(refuse(), 0), (Ok(()), 1)] {
            let (registry, expected) = (registry.clone(), outcome.clone());
            let both = fixture.command(|fixture| async move {
                let id = registry.register("Ann".into()).await?;
                fixture.books.add(Book { authors: vec![id.into()].into(), ..book("a") })?;
                outcome
            });
            assert_eq!(both.await, expected);
            let count =
                fixture.query(|fixture| async move { Ok(fixture.authors.count(Criteria::new())?) });
            assert_eq!(count.await, Ok(authors));
        }
    });
}

#[test]
fn an_ignored_failure_of_a_joined_call_that_wrote_fails_the_whole() {
    on(EVERY_STORE, async |fixture| {
        let careless = fixture.command(|fixture| async move {
            fixture.books.add(book("outer"))?;
            add(&fixture, Required, "inner", refuse()).await.unwrap_err();
            Ok(())
        });
        assert_says(careless.await, "Propagation::Nested");
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn a_joined_call_that_fails_without_writing_lets_its_caller_go_on() {
    on(EVERY_STORE, async |fixture| {
        let outer = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?.edit().title.push('!');
            assert_eq!(kind(fixture.stock(Id::new(99)).await), FaultKind::NotFound);
            fixture.add("b").await
        });
        outer.await.unwrap();
        assert_eq!(fixture.titles().await, "a! b");
    });
}

#[test]
fn a_joined_call_that_is_dropped_half_way_fails_the_whole() {
    on(EVERY_STORE, async |fixture| {
        let impatient = fixture.command(|fixture| async move {
            let endless: Pending<()> = fixture.command(|fixture| async move {
                fixture.books.add(book("a"))?;
                std::future::pending().await
            });
            assert_eq!(futures_util::FutureExt::now_or_never(endless), None);
            Ok(())
        });
        assert_says(impatient.await, "dropped before its end");
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn a_nested_call_is_undone_alone_and_falls_with_its_caller() {
    on(EVERY_STORE, async |fixture| {
        for (outcome, titles) in [(refuse(), ""), (Ok(()), "a c")] {
            let outer = fixture.command(|fixture| async move {
                fixture.books.add(book("a"))?;
                assert_eq!(add(&fixture, Nested, "b", refuse()).await, refuse());
                assert_eq!(kind(add(&fixture, Nested, "a", Ok(())).await), FaultKind::Duplicate);
                add(&fixture, Nested, "c", Ok(())).await?;
                outcome
            });
            assert_eq!(outer.await.is_ok(), !titles.is_empty());
            assert_eq!(fixture.titles().await, titles);
        }
    });
}

#[test]
fn the_edits_of_failed_inner_work_are_undone_even_with_no_sync_aspect_of_its_own() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let edit = move |fixture: Fixture| async move {
            fixture.books.get(id)?.edit().copies += 10;
            refuse()
        };
        let outer = fixture.command(move |fixture| async move {
            let nested = fixture.read_write().propagation(Nested);
            fixture.books.get(id)?.edit().copies += 1;
            assert_eq!(nested.run(edit(fixture.clone())).await, refuse());
            assert_eq!(fixture.call(Method::UnsyncedCommand, nested, edit).await, refuse());
            Ok(())
        });
        outer.await.unwrap();
        assert_eq!(fixture.copies(id).await, 1);
    });
}

#[test]
fn nested_calls_that_interleave_fail_and_store_nothing() {
    on(EVERY_STORE, async |fixture| {
        let outer = fixture.command(|fixture| async move {
            let nested = |title| {
                fixture.under(fixture.read_write().propagation(Nested), move |fixture| async move {
                    fixture.books.add(book(title))?;
                    tokio::task::yield_now().await;
                    Ok(())
                })
            };
            join_all([nested("a"), nested("b")]).await;
            Ok(())
        });
        assert_says(outer.await, "at the same time");
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn mandatory_needs_a_transaction_and_never_refuses_one() {
    on(EVERY_STORE, async |fixture| {
        assert_says(add(&fixture, Mandatory, "a", Ok(())).await, "must be called in a transaction");
        fixture.command(|fixture| add(&fixture, Mandatory, "b", Ok(()))).await.unwrap();
        let never = |fixture: Fixture| {
            fixture.call(
                Method::Query,
                fixture.read_only().propagation(Never),
                |fixture| async move { Ok(fixture.books.count(Criteria::new()).is_err()) },
            )
        };
        assert_eq!(never(fixture.clone()).await, Ok(true));
        assert_says(fixture.command(never).await, "must never run in a transaction");
        assert_eq!(fixture.titles().await, "b");
    });
}

#[test]
fn a_new_inner_transaction_commits_by_itself_or_is_refused_where_there_is_one_writer() {
    on(EVERY_STORE, async |fixture| {
        let outer = fixture.command(|fixture| async move {
            fixture.books.add(book("outer"))?;
            add(&fixture, RequiresNew, "inner", Ok(())).await?;
            refuse()
        });
        let (error, titles) = match fixture.database.engine {
            Postgres => ("Refused", "inner"),
            _ => ("This store has one writer", ""),
        };
        assert_says(outer.await, error);
        assert_eq!(fixture.titles().await, titles);
    });
}

#[test]
fn a_query_may_write_in_a_new_transaction() {
    on(EVERY_STORE, async |fixture| {
        let audited = fixture.query(|fixture| async move {
            add(&fixture, RequiresNew, "visit", Ok(())).await?;
            refuse()
        });
        assert_eq!(audited.await, refuse());
        assert_eq!(fixture.titles().await, "visit");
    });
}

#[test]
fn inner_transactions_run_when_outer_ones_hold_every_connection() {
    on(EVERY_STORE, async |fixture| {
        let (fixture, inside) = (fixture.beside(migrated().connections(3)).await, Count::default());
        let outer = |title| {
            let inside = inside.clone();
            fixture.query(move |fixture| async move {
                fixture.books.count(Criteria::new())?;
                inside.meet(3).await;
                add(&fixture, RequiresNew, title, Ok(())).await
            })
        };
        assert_eq!(join_all(["a", "b", "c"].map(outer)).await, [Ok(()), Ok(()), Ok(())]);
    });
}

#[test]
fn inner_transactions_that_exhaust_the_pool_fail_and_do_not_hang() {
    fn endless(fixture: Fixture) -> Pending<()> {
        fixture.call(
            Method::Query,
            fixture.read_only().propagation(RequiresNew),
            |fixture| async move {
                fixture.books.count(Criteria::new())?;
                endless(fixture).await
            },
        )
    }
    on(EVERY_STORE, async |fixture| {
        assert_says(
            endless(fixture.clone()).await,
            "no connection came free for an inner transaction",
        );
        assert_eq!(fixture.titles().await, "");
    });
}

#[cfg(feature = "postgres")]
#[test]
fn an_inner_transaction_that_waits_for_its_callers_lock_fails_and_does_not_hang() {
    on(&[Postgres], async |fixture| {
        let outer = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            add(&fixture, RequiresNew, "a", Ok(())).await
        });
        assert_says(outer.await, "The database is locked");
    });
}

#[test]
fn a_call_refuses_to_join_a_transaction_with_less_isolation_than_it_needs() {
    on(EVERY_STORE, async |fixture| {
        let strict = |fixture: &Fixture| fixture.read_write().isolation(Isolation::Serializable);
        let inner =
            move |fixture: Fixture| fixture.under(strict(&fixture), |fixture| fixture.add("a"));
        assert_says(fixture.command(inner).await, "needs more isolation");
        fixture.under(strict(&fixture), inner).await.unwrap();
    });
}

#[test]
fn a_call_on_another_store_has_a_transaction_of_its_own() {
    on(&[Memory], async |fixture| {
        let other = fixture.beside(migrated()).await;
        let inner = other.clone();
        let outer = fixture.command(|fixture| async move {
            fixture.books.add(book("here"))?;
            inner.add("there").await?;
            refuse()
        });
        assert_eq!(outer.await, refuse());
        assert_eq!([fixture.titles().await, other.titles().await], ["", "there"]);
    });
}

#[test]
fn a_policy_that_cannot_work_is_refused_when_it_is_woven() {
    on(&[Memory], async |fixture| {
        let weave = |pointcut, policy: Transaction| {
            Weave::new().with(pointcut, policy).around::<RegistryFacade>(fixture.clone()).map(drop)
        };
        assert_says(weave(all(), fixture.read_write()), "a workflow runs in no transaction");
        assert_says(weave(commands(), fixture.read_only()), "a command needs");
        assert_says(weave(queries(), fixture.read_only()), "matches nothing");
        let mistyped = fixture.read_write().commit_on(|_: &Error| true);
        assert_says(weave(commands(), mistyped), "another type of error");

        let upside_down =
            Weave::new().with(commands(), SyncState::new()).with(commands(), fixture.read_write());
        assert_says(
            upside_down.around::<RegistryFacade>(fixture.clone()).map(drop),
            "Transaction(read-write) must be outside SyncState",
        );
        let cached =
            Weave::new().with(commands(), Cached).around::<RegistryFacade>(fixture.clone());
        assert_says(cached.map(drop), "only a query may read the cache");
    });
}
