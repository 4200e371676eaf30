//! Calls that share one commit.
//!
//! A slow machine may end a group early. Each test checks what must hold either way, and repeats
//! until it has seen its calls in one group.

use futures_util::future::{join, join_all};
use tower_aspects::FaultKind;
use tower_aspects_persistence::Propagation;

use crate::rig::*;

/// Queues `calls` in order, and only then lets the writer go.
async fn together(rig: &Rig, calls: Vec<Pending<()>>) -> Vec<Result<(), Error>> {
    let gate = Gate::default();
    let holder = gate.hold(rig).await;
    let (outcomes, ()) = join(join_all(calls), async { gate.open() }).await;
    holder.await.unwrap().unwrap();
    outcomes
}

/// A command that adds a book and then does `rest`.
fn add(
    rig: &Rig,
    title: &str,
    rest: impl FnOnce(Rig) -> Result<(), Error> + Clone + Send + Sync + 'static,
) -> Pending<()> {
    let book = book(title);
    rig.command(|rig| async move {
        rig.books.add(book)?;
        rest(rig)
    })
}

async fn clear(rig: &Rig) {
    let cleared = rig.command(|rig| async move {
        let books = rig.books.all(tower_aspects::model::Criteria::new())?;
        Ok(books.into_iter().try_for_each(|book| rig.books.remove(book))?)
    });
    cleared.await.unwrap();
}

#[test]
fn only_the_call_that_fails_or_panics_is_undone() {
    on(ONE_WRITER, async |rig| {
        until(async || {
            clear(&rig).await;
            let grouped = Count::default();
            let witness = grouped.clone();
            let last = rig.command(|rig| async move {
                rig.books.add(book("e"))?;
                let apart = rig.read_only().propagation(Propagation::RequiresNew);
                let committed = async move { rig.books.count(Book::TITLE.eq("a")) };
                if apart.run(committed).await? == 0 {
                    witness.add();
                }
                Ok(())
            });
            let calls = vec![
                add(&rig, "a", |_| Ok(())),
                add(&rig, "b", |_| refuse()),
                add(&rig, "c", |_| panic!("on purpose")),
                add(&rig, "d", |rig| Ok(rig.books.add(book("d")).map(drop)?)),
                last,
            ];
            let outcomes = together(&rig, calls).await;
            let succeeded = Vec::from_iter(outcomes.iter().map(Result::is_ok));
            assert_eq!(succeeded, [true, false, false, false, true], "{outcomes:?}");
            assert_eq!(rig.titles().await, "a e");
            grouped.get() == 1
        })
        .await;
    });
}

#[test]
fn a_refusal_due_to_a_write_that_is_never_committed_is_withdrawn() {
    on(&[Sqlite], async |rig| {
        until(async || {
            clear(&rig).await;
            let attempts = Count::default();
            let counted = attempts.clone();
            let second = rig.command(|rig| async move {
                counted.add();
                Ok(rig.books.add(book("a")).map(drop)?)
            });
            let first = add(&rig, "a", |rig| Ok(rig.sql(SPOIL_COMMIT)?));
            let mut outcomes = together(&rig, vec![first, second]).await;
            assert_eq!(outcomes.pop(), Some(Ok(())));
            // They run again in either order.
            assert!(matches!(kind(outcomes.remove(0)), FaultKind::Dangling | FaultKind::Duplicate));
            assert_eq!(rig.titles().await, "a");
            attempts.get() == 2
        })
        .await;
    });
}

#[test]
fn a_full_disk_fails_every_call_that_it_undoes_and_service_resumes() {
    on(&[Sqlite], async |rig| {
        until(async || {
            clear(&rig).await;
            let filler = add(&rig, "b", |rig| {
                rig.sql("PRAGMA max_page_count = 1")?;
                let filled = rig.sql("INSERT INTO notes VALUES (hex(zeroblob(500000)), NULL)");
                Ok(filled?)
            });
            let calls = vec![add(&rig, "a", |_| Ok(())), filler, add(&rig, "c", |_| Ok(()))];
            let [a, b, c] = together(&rig, calls).await.try_into().unwrap();
            assert_says(b, "out of space");
            assert_eq!(c, Ok(()));
            assert_eq!(rig.titles().await, if a.is_ok() { "a c" } else { "c" });
            a.is_err_and(|error| error.to_string().contains("out of space"))
        })
        .await;
    });
}

#[test]
fn a_call_is_answered_only_when_another_program_can_read_it() {
    on(DATABASES, async |rig| {
        let calls = (0..64).map(async |at| {
            let id = rig.add(&at.to_string()).await.unwrap();
            rig.place.number(&format!("SELECT count(*) AS n FROM books WHERE id = {id}"))
        });
        assert_eq!(join_all(calls).await, [1; 64]);
    });
}

#[test]
fn every_sqlite_connection_has_its_pragmas() {
    on(&[Sqlite], async |rig| {
        let inside = Count::default();
        let check = |method| {
            let inside = inside.clone();
            rig.call(method, rig.read_write(), |rig| async move {
                let found = rig.number(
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
    on(&[Sqlite], async |rig| {
        let rival = rig.command(|rig| async move {
            rig.books.count(Book::TITLE.eq("a"))?;
            let rival =
                execute(&mut rig.place.connect(), "PRAGMA busy_timeout = 0; BEGIN IMMEDIATE");
            Ok(rival)
        });
        assert_says(rival.await.unwrap(), "database is locked");
    });
}

#[test]
fn a_lock_of_another_program_is_waited_for_and_then_reported() {
    on(&[Sqlite], async |rig| {
        let mut rival = rig.place.connect();
        execute(&mut rival, "BEGIN IMMEDIATE").unwrap();
        assert_says(rig.add("a").await, "The database is locked");
        assert_eq!(rig.titles().await, "");

        let started = Count::default();
        let counted = started.clone();
        let waiting = tokio::spawn(rig.command(move |rig| {
            counted.add();
            rig.add("b")
        }));
        started.reaches(1).await;
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        execute(&mut rival, "COMMIT").unwrap();
        waiting.await.unwrap().unwrap();
        assert_eq!(rig.titles().await, "b");
    });
}
