//! Calls that share one commit.
//!
//! A slow machine may end a group early. Each test checks what must hold either way, and repeats
//! until it has seen its calls in one group.

use futures_util::future::{join, join_all};
use tower_aspects::FaultKind;
use tower_aspects_persistence::Propagation;

use crate::fixture::*;

/// Queues `calls` in order, and only then lets the writer go.
async fn together(fixture: &Fixture, calls: Vec<Pending<()>>) -> Vec<Result<(), Error>> {
    let gate = Gate::default();
    let holder = gate.hold(fixture).await;
    let (outcomes, ()) = join(join_all(calls), async { gate.open() }).await;
    holder.await.unwrap().unwrap();
    outcomes
}

/// A command that adds a book and then does `rest`.
fn add(
    fixture: &Fixture,
    title: &str,
    rest: impl FnOnce(Fixture) -> Result<(), Error> + Clone + Send + Sync + 'static,
) -> Pending<()> {
    let book = book(title);
    fixture.command(|fixture| async move {
        fixture.books.add(book)?;
        rest(fixture)
    })
}

async fn clear(fixture: &Fixture) {
    let cleared = fixture.command(|fixture| async move {
        let books = fixture.books.all(tower_aspects::model::Criteria::new())?;
        Ok(books.into_iter().try_for_each(|book| fixture.books.remove(book))?)
    });
    cleared.await.unwrap();
}

#[test]
fn only_the_call_that_fails_or_panics_is_undone() {
    on(ONE_WRITER, async |fixture| {
        until(async || {
            clear(&fixture).await;
            let grouped = Count::default();
            let witness = grouped.clone();
            let last = fixture.command(|fixture| async move {
                fixture.books.add(book("e"))?;
                let apart = fixture.read_only().propagation(Propagation::RequiresNew);
                let committed = async move { fixture.books.count(Book::TITLE.eq("a")) };
                if apart.run(committed).await? == 0 {
                    witness.add();
                }
                Ok(())
            });
            let calls = vec![
                add(&fixture, "a", |_| Ok(())),
                add(&fixture, "b", |_| refuse()),
                add(&fixture, "c", |_| panic!("on purpose")),
                add(&fixture, "d", |fixture| Ok(fixture.books.add(book("d")).map(drop)?)),
                last,
            ];
            let outcomes = together(&fixture, calls).await;
            let succeeded = Vec::from_iter(outcomes.iter().map(Result::is_ok));
            assert_eq!(succeeded, [true, false, false, false, true], "{outcomes:?}");
            assert_eq!(fixture.titles().await, "a e");
            grouped.get() == 1
        })
        .await;
    });
}

#[test]
fn a_refusal_due_to_a_write_that_is_never_committed_is_withdrawn() {
    on(&[Sqlite], async |fixture| {
        until(async || {
            clear(&fixture).await;
            let attempts = Count::default();
            let counted = attempts.clone();
            let second = fixture.command(|fixture| async move {
                counted.add();
                Ok(fixture.books.add(book("a")).map(drop)?)
            });
            let first = add(&fixture, "a", |fixture| Ok(fixture.sql(SPOIL_COMMIT)?));
            let mut outcomes = together(&fixture, vec![first, second]).await;
            assert_eq!(outcomes.pop(), Some(Ok(())));
            // They run again in either order.
            assert!(matches!(kind(outcomes.remove(0)), FaultKind::Dangling | FaultKind::Duplicate));
            assert_eq!(fixture.titles().await, "a");
            attempts.get() == 2
        })
        .await;
    });
}

#[test]
fn a_full_disk_fails_every_call_that_it_undoes_and_service_resumes() {
    on(&[Sqlite], async |fixture| {
        until(async || {
            clear(&fixture).await;
            let filler = add(&fixture, "b", |fixture| {
                fixture.sql("PRAGMA max_page_count = 1")?;
                let filled = fixture.sql("INSERT INTO notes VALUES (hex(zeroblob(500000)), NULL)");
                Ok(filled?)
            });
            let calls =
                vec![add(&fixture, "a", |_| Ok(())), filler, add(&fixture, "c", |_| Ok(()))];
            let [a, b, c] = together(&fixture, calls).await.try_into().unwrap();
            assert_says(b, "out of space");
            assert_eq!(c, Ok(()));
            assert_eq!(fixture.titles().await, if a.is_ok() { "a c" } else { "c" });
            a.is_err_and(|error| error.to_string().contains("out of space"))
        })
        .await;
    });
}

#[test]
fn a_call_is_answered_only_when_another_program_can_read_it() {
    on(DATABASES, async |fixture| {
        let calls = (0..64).map(async |at| {
            let id = fixture.add(&at.to_string()).await.unwrap();
            fixture.database.number(&format!("SELECT count(*) AS n FROM books WHERE id = {id}"))
        });
        assert_eq!(join_all(calls).await, [1; 64]);
    });
}

#[test]
fn every_sqlite_connection_has_its_pragmas() {
    on(&[Sqlite], async |fixture| {
        let inside = Count::default();
        let check = |method| {
            let inside = inside.clone();
            fixture.call(method, fixture.read_write(), |fixture| async move {
                let found = fixture.number(
                    "SELECT count(*) AS n \
                     FROM pragma_journal_mode, pragma_synchronous, pragma_foreign_keys \
                     WHERE journal_mode = 'wal' AND synchronous = 2 AND foreign_keys",
                );
                inside.meet(4).await;
                Ok(found?)
            })
        };
        let methods = [Method::Command, Method::Query, Method::Query, Method::Query];
        assert_eq!(join_all(methods.map(check)).await, vec![Ok(1); 4]);
    });
}

#[test]
fn a_command_holds_sqlites_lock_from_its_first_read() {
    on(&[Sqlite], async |fixture| {
        let rival = fixture.command(|fixture| async move {
            fixture.books.count(Book::TITLE.eq("a"))?;
            let rival = execute(
                &mut fixture.database.connect(),
                "PRAGMA busy_timeout = 0; BEGIN IMMEDIATE",
            );
            Ok(rival)
        });
        assert_says(rival.await.unwrap(), "database is locked");
    });
}

#[test]
fn a_lock_of_another_program_is_waited_for_and_then_reported() {
    on(&[Sqlite], async |fixture| {
        let mut rival = fixture.database.connect();
        execute(&mut rival, "BEGIN IMMEDIATE").unwrap();
        assert_says(fixture.add("a").await, "The database is locked");
        assert_eq!(fixture.titles().await, "");

        let started = Count::default();
        let counted = started.clone();
        let waiting = tokio::spawn(fixture.command(move |fixture| {
            counted.add();
            fixture.add("b")
        }));
        started.reaches(1).await;
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        execute(&mut rival, "COMMIT").unwrap();
        waiting.await.unwrap().unwrap();
        assert_eq!(fixture.titles().await, "b");
    });
}
