//! A call takes effect whole or not at all.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures_util::FutureExt;
use tower_aspects::model::{Criteria, Id};
use tower_aspects::{Fault, FaultKind, Model};
use tower_aspects_persistence::Propagation;

use crate::fixture::*;

#[test]
fn a_call_that_succeeds_is_stored_and_one_that_fails_is_not() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let refused = fixture.command(move |fixture| async move {
            fixture.books.get(id)?.edit().copies = 5;
            fixture.books.add(book("b"))?;
            refuse()
        });
        assert_eq!(refused.await, Err(Error::Refused));
        assert_eq!(fixture.titles().await, "a");
        assert_eq!(fixture.get(id).await, Ok(Book { id, version: 1, ..book("a") }));
    });
}

#[test]
fn a_panic_undoes_the_call_and_the_next_one_works() {
    on(EVERY_STORE, async |fixture| {
        let fixture = fixture.beside(migrated().connections(1)).await;
        let panicked: Pending<()> = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            panic!("on purpose")
        });
        assert_eq!(kind(panicked.await), FaultKind::Panic);
        fixture.add("b").await.unwrap();
        assert_eq!(fixture.titles().await, "b");
    });
}

#[test]
fn a_caller_that_is_dropped_at_any_step_leaves_nothing() {
    on(EVERY_STORE, async |fixture| {
        let fixture = fixture.beside(migrated().connections(1)).await;
        for stop in 0..=3 {
            let gate = Gate::default();
            let inside = gate.clone();
            let call = fixture.command(move |fixture| async move {
                for step in 0..=3 {
                    if step == stop {
                        inside.pass().await;
                    }
                    fixture.books.add(book(&format!("dropped-{step}")))?;
                }
                Ok(())
            });
            tokio::select! {
                outcome = call => panic!("{outcome:?}"),
                () = gate.arrivals.reaches(1) => {}
            }
            fixture.add(&stop.to_string()).await.unwrap();
        }
        assert_eq!(fixture.titles().await, "0 1 2 3");
    });
}

#[test]
fn a_call_whose_caller_left_while_it_waited_never_runs() {
    on(EVERY_STORE, async |fixture| {
        let fixture = fixture.beside(migrated().connections(1)).await;
        let gate = Gate::default();
        let holder = gate.hold(&fixture).await;
        assert_eq!(fixture.add("a").now_or_never(), None);
        gate.open();
        holder.await.unwrap().unwrap();
        fixture.add("b").await.unwrap();
        assert_eq!(fixture.titles().await, "b");
    });
}

#[test]
fn a_call_that_ignores_a_failed_write_fails() {
    on(EVERY_STORE, async |fixture| {
        let careless = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            assert_eq!(kind(fixture.books.add(book("a"))), FaultKind::Duplicate);
            Ok(())
        });
        assert_says(careless.await, "a failed write or inner call was ignored");
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn a_failed_commit_is_the_callers_error() {
    on(DATABASES, async |fixture| {
        let spoilt = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            Ok(fixture.sql(SPOIL_COMMIT)?)
        });
        assert_eq!(kind(spoilt.await), FaultKind::Dangling);
        fixture.add("b").await.unwrap();
        assert_eq!(fixture.titles().await, "b");
    });
}

#[test]
fn when_the_rollback_fails_too_the_first_error_is_reported() {
    on(DATABASES, async |fixture| {
        let refused = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            match fixture.database.engine {
                Sqlite => fixture.sql("ROLLBACK")?,
                _ => fixture
                    .database
                    .execute(&format!("SELECT pg_terminate_backend(pid, 60000) {OTHERS}")),
            }
            refuse()
        });
        assert_eq!(refused.await, Err(Error::Refused));
        fixture.add("b").await.unwrap();
        assert_eq!(fixture.titles().await, "b");
    });
}

#[test]
fn a_query_that_writes_is_refused_even_under_a_policy_that_may_write() {
    on(EVERY_STORE, async |fixture| {
        for policy in [fixture.read_only(), fixture.read_write()] {
            let wrote = fixture.call(Method::Query, policy, |fixture| async move {
                Ok(fixture.books.add(book("a"))?.id)
            });
            assert_says(wrote.await, "Scripted::query is read-only");
        }
        let inside = fixture.command(|fixture| async move {
            fixture.query(|fixture| async move { Ok(fixture.books.add(book("a"))?.id) }).await
        });
        assert_says(inside.await, "Scripted::query is read-only");
        assert_says(
            fixture.query(|fixture| fixture.add("a")).await,
            "was called in a read-only call",
        );
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn only_the_chosen_business_errors_commit() {
    on(EVERY_STORE, async |fixture| {
        let fault = Error::Fault(Fault::new(FaultKind::Invalid, "No."));
        for (title, error) in [("a", Error::Noted), ("b", Error::Refused), ("c", fault)] {
            let policy = fixture.read_write().commit_on(|error: &Error| *error != Error::Refused);
            let expected = Err(error.clone());
            let failed: Pending<()> = fixture.under(policy, move |fixture| async move {
                fixture.books.add(book(title))?.edit().title.push('!');
                Err(error)
            });
            assert_eq!(failed.await, expected);
        }
        assert_eq!(fixture.titles().await, "a!");
    });
}

#[test]
fn the_store_cannot_be_used_outside_a_transaction_or_from_a_spawned_task() {
    on(EVERY_STORE, async |fixture| {
        assert_says(fixture.books.count(Criteria::new()), "outside a transaction");
        let spawned = fixture.command(|fixture| async move {
            let task = tower_aspects::flow::spawn(async move { fixture.books.add(book("a")) });
            Ok(task.await.unwrap()?.id)
        });
        assert_says(spawned.await, "outside a transaction");
    });
}

#[test]
fn more_values_than_one_statement_can_bind_are_stored_and_found() {
    on(DATABASES, async |fixture| {
        let found = fixture.under(fixture.read_write().timeout(AMPLE), |fixture| async move {
            fixture.authors.add_all(&mut vec![author("a"); 22_000])?;
            Ok(fixture.authors.count(Author::ID.one_of((11..70_000).map(Id::new)))?)
        });
        assert_eq!(found.await, Ok(21_990));
    });
}

#[test]
fn a_rollback_in_memory_copies_only_what_was_written() {
    static COPIES: AtomicUsize = AtomicUsize::new(0);

    #[derive(Model)]
    #[model(entity)]
    struct Counted {
        id: Id<Counted>,
        version: u32,
    }

    impl Clone for Counted {
        fn clone(&self) -> Self {
            COPIES.fetch_add(1, Ordering::Relaxed);
            Self { id: self.id, version: self.version }
        }
    }

    on(&[Memory], async |fixture| {
        let add = |count, outcome: Result<(), Error>| {
            fixture.command(move |fixture| async move {
                let mut new = vec![Counted { id: Id::UNSAVED, version: 0 }; count];
                fixture.store.repository().add_all(&mut new)?;
                outcome
            })
        };
        let mut costs = Vec::new();
        for more in [10, 2_000] {
            add(more, Ok(())).await.unwrap();
            COPIES.store(0, Ordering::Relaxed);
            add(3, refuse()).await.unwrap_err();
            costs.push(COPIES.load(Ordering::Relaxed));
        }
        assert!(costs[0] == costs[1] && (1..10).contains(&costs[0]), "{costs:?}");
    });
}

/// One thing that a command does.
#[derive(Clone, Debug)]
enum Step {
    Add(String),
    Stock(String),
    Remove(String),
    Refuse,
    Joined(Vec<Step>),
    /// Whose failure is ignored.
    Nested(Vec<Step>),
}

fn steps(generator: &mut fastrand::Rng, depth: u8) -> Vec<Step> {
    let count = generator.usize(1..5);
    let step = |_| {
        let title = generator.char('a'..='h').to_string();
        match generator.u8(0..if depth > 0 { 16 } else { 11 }) {
            0..3 => Step::Add(title),
            3..8 => Step::Stock(title),
            8..10 => Step::Remove(title),
            10 => Step::Refuse,
            11 => Step::Joined(steps(generator, depth - 1)),
            _ => Step::Nested(steps(generator, depth - 1)),
        }
    };
    (0..count).map(step).collect()
}

fn run(fixture: &Fixture, propagation: Propagation, steps: Vec<Step>) -> Pending<()> {
    fixture.under(fixture.read_write().propagation(propagation), |fixture| async move {
        for step in steps {
            match step {
                Step::Add(title) => drop(fixture.books.add(book(&title))?),
                Step::Stock(title) => {
                    for mut book in fixture.books.all(Book::TITLE.eq(title))? {
                        book.edit().copies += 1;
                    }
                }
                Step::Remove(title) => {
                    for book in fixture.books.all(Book::TITLE.eq(title))? {
                        fixture.books.remove(book)?;
                    }
                }
                Step::Refuse => refuse()?,
                Step::Joined(inner) => run(&fixture, Propagation::Required, inner).await?,
                Step::Nested(inner) => drop(run(&fixture, Propagation::Nested, inner).await),
            }
        }
        Ok(())
    })
}

/// What `steps` should do to the copies of each title.
fn expect(stock: &mut BTreeMap<String, i64>, steps: &[Step]) -> Result<(), FaultKind> {
    let mut next = stock.clone();
    for step in steps {
        match step {
            Step::Add(title) if next.contains_key(title) => return Err(FaultKind::Duplicate),
            Step::Add(title) => drop(next.insert(title.clone(), 0)),
            Step::Stock(title) => next.get_mut(title).into_iter().for_each(|copies| *copies += 1),
            Step::Remove(title) => drop(next.remove(title)),
            Step::Refuse => return Err(FaultKind::Denied),
            Step::Joined(inner) => expect(&mut next, inner)?,
            Step::Nested(inner) => drop(expect(&mut next, inner)),
        }
    }
    *stock = next;
    Ok(())
}

#[test]
fn random_trees_of_joined_and_nested_calls_end_the_same_on_every_store() {
    on(EVERY_STORE, async |fixture| {
        let (mut generator, mut stock) = (fastrand::Rng::with_seed(3), BTreeMap::new());
        for _ in 0..200 {
            let steps = steps(&mut generator, 3);
            let outcome = run(&fixture, Propagation::Required, steps.clone()).await;
            let stored = fixture.query(|fixture| async move {
                let books = fixture.books.all(Criteria::new())?;
                Ok(BTreeMap::from_iter(books.iter().map(|book| (book.title.clone(), book.copies))))
            });
            let got = outcome.as_ref().copied().map_err(tower_aspects::Failure::kind);
            assert_eq!(got, expect(&mut stock, &steps), "{outcome:?} from {steps:?}");
            assert_eq!(stored.await.unwrap(), stock, "{steps:?}");
        }
    });
}
