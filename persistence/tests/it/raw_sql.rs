//! Hand-written diesel in the current transaction.

use diesel::prelude::*;
use tower_aspects::FaultKind;
use tower_aspects::model::Criteria;
use tower_aspects_persistence::{Propagation, record_statements};

use crate::fixture::*;

diesel::table! { notes (text) { text -> Text } }

const NOTES: &str = "SELECT count(*) AS n FROM notes";

macro_rules! note {
    ($connection:expr, $text:expr) => {
        diesel::insert_into(notes::table).values(notes::text.eq($text)).execute($connection)
    };
}

#[test]
fn it_sees_the_calls_edits_and_shares_its_fate() {
    on(DATABASES, async |fixture| {
        for (outcome, notes) in [(refuse(), 0), (Ok(()), 1)] {
            let expected = outcome.clone();
            let call = fixture.command(|fixture| async move {
                fixture.books.add(book("a"))?.edit().copies = 7;
                assert_eq!(fixture.number("SELECT copies AS n FROM books"), Ok(7));
                fixture.store.with_connection(|any| on_either!(any, c => note!(c, "a")))?;
                outcome
            });
            assert_eq!(call.await, expected);
            assert_eq!(fixture.database.number(NOTES), notes);
        }
    });
}

#[test]
fn a_failed_statement_that_is_swallowed_fails_the_call() {
    on(DATABASES, async |fixture| {
        for sql in [
            "INSERT INTO notes VALUES ('twice', NULL), ('twice', NULL)",
            "SELECT missing AS n FROM notes",
            "SELECT abs(-9223372036854775807 - 1) AS n",
        ] {
            for prepared in [false, true] {
                let careless = fixture.command(move |fixture| async move {
                    fixture.books.add(book("a"))?;
                    let failed = fixture.store.with_connection(|connection| match prepared {
                        true => Ok(number(connection, sql).is_err()),
                        false => Ok(execute(connection, sql).is_err()),
                    });
                    assert_eq!(failed, Ok(true));
                    Ok(())
                });
                assert_eq!(kind(careless.await), FaultKind::Internal, "{sql} {prepared}");
                assert_eq!(fixture.titles().await, "");
            }
        }
    });
}

#[test]
fn a_statement_that_fails_in_diesels_own_transaction_is_undone_alone() {
    on(DATABASES, async |fixture| {
        let careful = fixture.command(|fixture| async move {
            Ok(fixture.store.with_connection(|any| {
                on_either!(any, c => {
                    note!(c, "a")?;
                    c.transaction(|c| note!(c, "b").and(note!(c, "a"))).unwrap_err();
                    c.transaction(|c| note!(c, "c"))
                })
            })?)
        });
        careful.await.unwrap();
        assert_eq!(fixture.database.number(NOTES), 2);
    });
}

#[test]
fn a_panic_in_diesels_own_transaction_leaves_nothing() {
    on(DATABASES, async |fixture| {
        let panicked: Pending<()> = fixture.command(|fixture| async move {
            fixture.books.add(book("a"))?;
            Ok(fixture.store.with_connection(|any| {
                on_either!(any, c => c.transaction(|c| note!(c, "a").map(|_| panic!("on purpose"))))
            })?)
        });
        assert_eq!(kind(panicked.await), FaultKind::Panic);
        fixture.add("b").await.unwrap();
        assert_eq!((fixture.titles().await, fixture.database.number(NOTES)), ("b".into(), 0));
    });
}

#[test]
fn nothing_is_stored_after_sqlite_has_dropped_the_transaction() {
    on(&[Sqlite], async |fixture| {
        let careless = fixture.command(|fixture| async move {
            Ok(fixture.store.with_sqlite(|c| {
                note!(c, "a")?;
                let clash = diesel::sql_query("INSERT OR ROLLBACK INTO notes VALUES ('a', NULL)");
                clash.execute(c).unwrap_err();
                note!(c, "b")
            })?)
        });
        careless.await.unwrap_err();
        assert_eq!(fixture.database.number(NOTES), 0);
        fixture.add("a").await.unwrap();
    });
}

#[test]
fn a_query_cannot_write_by_hand_even_inside_a_command() {
    on(DATABASES, async |fixture| {
        let write = |fixture: Fixture| async move {
            Ok(fixture.sql("INSERT INTO notes VALUES ('a', NULL)")?)
        };
        assert_says(fixture.query(write).await, "cannot write");
        let outer = fixture.command(move |fixture| async move {
            fixture.add("a").await?;
            let nested = fixture.read_only().propagation(Propagation::Nested);
            assert_says(fixture.call(Method::Query, nested, write).await, "cannot write");
            assert_eq!(
                fixture.query(|fixture| async move { Ok(fixture.number(NOTES)?) }).await,
                Ok(0)
            );
            fixture.add("b").await
        });
        outer.await.unwrap();
        assert_eq!((fixture.titles().await, fixture.database.number(NOTES)), ("a b".into(), 0));
    });
}

#[test]
fn a_repository_inside_a_closure_is_an_error_and_no_deadlock() {
    on(DATABASES, async |fixture| {
        let inside = fixture.query(|fixture| async move {
            Ok(fixture.store.with_connection(|_| Ok(fixture.books.count(Criteria::new())))??)
        });
        assert_says(inside.await, "inside a diesel closure");
    });
}

#[test]
fn a_query_for_another_kind_of_store_is_refused() {
    on(&[Memory, Postgres], async |fixture| {
        let misplaced =
            fixture.command(|fixture| async move { Ok(fixture.store.with_sqlite(|_| Ok(()))?) });
        assert_eq!(kind(misplaced.await), FaultKind::Unsupported);
    });
}

#[test]
fn statements_are_recorded_without_their_values_and_without_those_of_other_callers() {
    on(DATABASES, async |fixture| {
        let call = fixture.command(|fixture| async move {
            Ok(fixture.store.with_connection(|any| on_either!(any, c => note!(c, "hunter2")))?)
        });
        let ((noted, statements), added) = tokio::join!(record_statements(call), fixture.add("a"));
        assert!(noted.is_ok() && added.is_ok());
        let [only] = &statements[..] else { panic!("{statements:?}") };
        assert!(only.starts_with("INSERT INTO") && !only.contains("hunter2"), "{only}");
    });
}
