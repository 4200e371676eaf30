//! An edited entity is saved without a save call.

use tower_aspects::model::reflect::Object;
use tower_aspects::model::{Change, Id};
use tower_aspects::pointcut::commands;
use tower_aspects::sync::{OnWrite, WriteHook};
use tower_aspects::{Failure, Fault, FaultKind, Handle, SyncState, Weave, facade};
use tower_aspects_persistence::record_statements;

use crate::fixture::*;

fn updates(statements: &[String]) -> Vec<String> {
    let plain = |text: &String| {
        text.replace(char::is_numeric, "").replace('$', "?").replace('"', "").to_lowercase()
    };
    statements.iter().map(plain).filter(|text| text.starts_with("update")).collect()
}

#[test]
fn an_edited_entity_that_is_returned_is_saved_and_carries_its_new_version() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let edited = fixture.command(move |fixture| async move {
            let mut book = fixture.books.get(id)?;
            book.edit().copies = 3;
            Ok(book)
        });
        let edited = edited.await.unwrap().into_inner();
        assert_eq!(edited, Book { id, version: 2, copies: 3, ..book("a") });
        assert_eq!(fixture.get(id).await, Ok(edited));
    });
}

#[test]
fn a_query_sees_the_edits_before_it_and_the_version_rises_once() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let edited = fixture.command(move |fixture| async move {
            let mut book = fixture.books.get(id)?;
            book.edit().copies = 1;
            assert_eq!(fixture.books.count(Book::COPIES.eq(1))?, 1);
            book.edit().copies = 2;
            assert_eq!(fixture.get(id).await?.copies, 2);
            book.edit().copies = 3;
            Ok(book.version)
        });
        assert_eq!(edited.await, Ok(2));
        assert_eq!(fixture.get(id).await, Ok(Book { id, version: 2, copies: 3, ..book("a") }));
    });
}

#[test]
fn edits_of_two_copies_of_a_row_both_apply_or_conflict() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let twice = |edit: fn(&mut Book)| {
            fixture.command(move |fixture| async move {
                let (mut first, mut second) = (fixture.books.get(id)?, fixture.books.get(id)?);
                first.edit().copies += 1;
                edit(&mut second.edit());
                Ok(())
            })
        };
        twice(|book| book.title = "b".into()).await.unwrap();
        assert_eq!(kind(twice(|book| book.copies += 1).await), FaultKind::Conflict);
        assert_eq!(fixture.get(id).await, Ok(Book { id, version: 2, copies: 1, ..book("b") }));
    });
}

#[test]
fn a_copy_from_before_an_inner_calls_edit_does_not_overwrite_it() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let stale = fixture.command(move |fixture| async move {
            let mut book = fixture.books.get(id)?;
            fixture.stock(id).await?;
            book.edit().copies += 1;
            Ok(())
        });
        assert_eq!(kind(stale.await), FaultKind::Conflict);
        assert_eq!(fixture.copies(id).await, 0);
    });
}

#[test]
fn only_changed_columns_are_written_once_under_the_version() {
    on(DATABASES, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let (outcome, statements) = record_statements(fixture.command(move |fixture| async move {
            let mut book = fixture.books.get(id)?;
            (0..3).for_each(|_| book.edit().copies += 1);
            Ok(())
        }))
        .await;
        outcome.unwrap();
        let expected = "update books set version = ?, copies = ? where id = ? and version = ?";
        assert_eq!(updates(&statements), [expected]);
    });
}

#[test]
fn an_edit_that_changes_nothing_runs_no_statement_and_keeps_the_version() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let (version, statements) = record_statements(fixture.command(move |fixture| async move {
            let mut book = fixture.books.get(id)?;
            book.edit().title = "a".into();
            book.edit().version = 9;
            Ok(book.version)
        }))
        .await;
        assert!(!statements.is_empty());
        assert_eq!((version, updates(&statements)), (Ok(1), vec![]));
    });
}

#[test]
fn an_edit_that_nothing_would_save_is_reported() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let edit = move |fixture: Fixture| async move {
            fixture.books.get(id)?.edit().copies = 1;
            Ok(())
        };
        assert_says(
            fixture.call(Method::UnsyncedCommand, fixture.read_write(), edit).await,
            "Scripted::unsynced_command edited a Book, and no state sync aspect is woven there",
        );
        assert_says(fixture.query(edit).await, "Scripted::query is a query, and edited a Book");
        assert_says(fixture.read_only().run(edit(fixture.clone())).await, "is read-only");
        let mut escaped = fixture
            .command(move |fixture| async move { Ok(fixture.books.get(id)?) })
            .await
            .unwrap();
        let later = tokio::spawn(async move { escaped.edit().copies = 1 });
        assert!(later.await.unwrap_err().is_panic());
        assert_eq!(fixture.copies(id).await, 0);
    });
}

#[test]
fn work_that_runs_with_no_facade_has_its_edits_saved() {
    on(EVERY_STORE, async |fixture| {
        let books = fixture.books.clone();
        let work = async move { books.add(book("a")).map(|mut book| book.edit().title.push('!')) };
        fixture.read_write().run(work).await.unwrap();
        assert_eq!(fixture.titles().await, "a!");
    });
}

#[test]
fn an_edit_that_breaks_a_facet_fails_the_call_but_does_not_hide_its_own_error() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let overdraw = |policy, outcome: Result<(), Error>| {
            fixture.under(policy, move |fixture| async move {
                fixture.books.add(book("b"))?;
                fixture.books.get(id)?.edit().copies = -1;
                outcome
            })
        };
        let invalid = overdraw(fixture.read_write(), Ok(())).await.unwrap_err();
        assert_eq!(invalid.as_fault().unwrap().violations()[0].path, "copies");
        assert_eq!(overdraw(fixture.read_write(), refuse()).await, refuse());
        let lenient = fixture.read_write().commit_on(|_: &Error| true);
        assert_eq!(overdraw(lenient, refuse()).await, Err(invalid));
        assert_eq!((fixture.titles().await, fixture.copies(id).await), ("a".into(), 0));
    });
}

#[test]
fn a_change_to_a_field_that_is_not_editable_is_refused_whole() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let change = Change::new(id, 1).set(Book::TITLE, "b").set(Book::COPIES, 9);
        let applied = fixture
            .command(move |fixture| async move { Ok(fixture.books.get(id)?.apply(&change)?) });
        assert_says(applied.await, "cannot be edited");
        assert_eq!(fixture.get(id).await, Ok(Book { id, version: 1, ..book("a") }));
    });
}

#[test]
fn an_edited_entity_can_be_removed_in_the_same_call() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let removed = fixture.command(move |fixture| async move {
            let mut book = fixture.books.get(id)?;
            book.edit().copies = 1;
            Ok(fixture.books.remove(book)?)
        });
        removed.await.unwrap();
        assert_eq!(fixture.titles().await, "");
    });
}

#[test]
fn entities_with_one_id_in_two_stores_are_saved_each_to_its_own() {
    on(&[Memory], async |fixture| {
        let other = fixture.beside(migrated()).await;
        let id = fixture.add("a").await.unwrap();
        assert_eq!(other.add("a").await, Ok(id));
        let inner = other.clone();
        let both = fixture.command(move |here| {
            inner.command(move |there| async move {
                let (mut near, mut far) = (here.books.get(id)?, there.books.get(id)?);
                near.edit().title = "near".into();
                far.edit().copies = 2;
                Ok(())
            })
        });
        both.await.unwrap();
        assert_eq!(fixture.get(id).await, Ok(Book { id, version: 2, ..book("near") }));
        assert_eq!(other.get(id).await, Ok(Book { id, version: 2, copies: 2, ..book("a") }));
    });
}

#[facade]
trait Shop {
    #[command]
    async fn sell(&self, id: Id<Book>) -> Result<String, Fault>;
}

impl Shop for Fixture {
    async fn sell(&self, id: Id<Book>) -> Result<String, Fault> {
        let mut book = self.books.get(id)?;
        book.edit().copies -= 1;
        Ok(book.title.clone())
    }
}

/// Marks each book that is edited.
struct Stamp;

impl WriteHook for Stamp {
    fn amend(&self, _: Option<&dyn Object>, after: &mut dyn Object) -> Result<(), Fault> {
        after.downcast_mut::<Book>().into_iter().for_each(|book| book.title.push('*'));
        Ok(())
    }
}

#[test]
fn what_a_write_hook_amends_is_saved_and_returned() {
    on(EVERY_STORE, async |fixture| {
        let shop: Handle<ShopFacade> = Weave::new()
            .with(commands(), fixture.read_write())
            .with(commands(), SyncState::new())
            .with(commands(), OnWrite::new(Stamp))
            .around(fixture.clone())
            .unwrap();
        assert_eq!(shop.sell(fixture.add("a").await.unwrap()).await, Ok("a*".into()));
        assert_eq!(fixture.titles().await, "a*");
    });
}
