//! The wiring decides how much is loaded.

use tower_aspects::flow::{self, WireValue};
use tower_aspects::model::{Criteria, Id, json};
use tower_aspects::pointcut::{all, cflow, named};
use tower_aspects::{Facade, Fault, Handle, Load, LoadLevel, Model, Weave, facade};
use tower_aspects_persistence::record_statements;

use crate::fixture::*;

#[facade]
trait Catalogue {
    #[query]
    async fn books(&self, count: u32) -> Result<Vec<Book>, Fault>;
}

impl Catalogue for Fixture {
    async fn books(&self, count: u32) -> Result<Vec<Book>, Fault> {
        Ok(self.books.page(Criteria::new().page_size(count).cursor(""))?.items)
    }
}

#[facade]
trait Pages {
    #[query]
    async fn list_page(&self, count: u32) -> Result<Vec<Book>, Fault>;
    #[query]
    async fn detail_page(&self, count: u32) -> Result<Vec<Book>, Fault>;
}

struct Site(Handle<CatalogueFacade>);

impl Pages for Site {
    async fn list_page(&self, count: u32) -> Result<Vec<Book>, Fault> {
        self.0.books(count).await
    }

    async fn detail_page(&self, count: u32) -> Result<Vec<Book>, Fault> {
        self.0.books(count).await
    }
}

fn site(fixture: &Fixture) -> Handle<PagesFacade> {
    let catalogue = Weave::new()
        .beside(PagesFacade::join_points())
        .with(cflow(named("list_page")), Load::shallow())
        .with(all(), fixture.read_only().timeout(AMPLE))
        .around(fixture.clone());
    Weave::new().around(Site(catalogue.unwrap())).unwrap()
}

/// Adds books, each by an author of its own whose mentor is the first of a line of four.
async fn publish(fixture: &Fixture, count: usize) -> Id<Book> {
    let published = fixture.under(fixture.read_write().timeout(AMPLE), move |fixture| async move {
        let mut mentor = None;
        for name in ["fourth", "third", "second", "first"] {
            mentor = Some(fixture.authors.add(Author { mentor, ..author(name) })?.id.into());
        }
        let mut authors = vec![Author { mentor, ..author("Ann") }; count];
        fixture.authors.add_all(&mut authors)?;
        let by = |author: &Author| Book {
            authors: vec![author.id.into()].into(),
            ..book(&author.id.to_string())
        };
        let mut books = Vec::from_iter(authors.iter().map(by));
        fixture.books.add_all(&mut books)?;
        Ok(books[0].id)
    });
    published.await.unwrap()
}

/// How many steps of relations are loaded.
fn depth(book: &Book) -> usize {
    let first = book.authors.get().ok().and_then(|authors| authors[0].get().ok());
    std::iter::successors(first, |author| author.mentor.as_ref()?.get().ok()).count()
}

#[test]
fn one_method_loads_bare_under_the_list_page_and_whole_under_the_detail_page() {
    on(EVERY_STORE, async |fixture| {
        publish(&fixture, 1).await;
        let detailed = site(&fixture).detail_page(1).await.unwrap().remove(0);
        assert_eq!(detailed.authors.get().unwrap()[0].get().unwrap().name, "Ann");
        assert_eq!(detailed.blurb.get().unwrap(), "Unmissable.");

        let listed = site(&fixture).list_page(1).await.unwrap().remove(0);
        assert!(!listed.blurb.is_loaded());
        assert_eq!(
            listed.authors.get().unwrap_err().to_string(),
            "`Book.authors` was not loaded: \
             the load level was chosen by the pointcut cflow(named(\"list_page\"))"
        );
    });
}

#[test]
fn a_list_takes_as_many_statements_for_1000_rows_as_for_10_and_a_shallow_one_fewer() {
    on(DATABASES, async |fixture| {
        publish(&fixture, 1_000).await;
        for count in [10, 1_000] {
            let (whole, statements) = record_statements(site(&fixture).detail_page(count)).await;
            assert_eq!(Vec::from_iter(whole.unwrap().iter().map(depth)), vec![1; count as usize]);
            assert_eq!(statements.len(), 3, "the books, their links and the authors");
            let (bare, statements) = record_statements(site(&fixture).list_page(count)).await;
            assert_eq!((bare.unwrap().len(), statements.len()), (count as usize, 1));
            assert!(!statements[0].contains("blurb"), "{statements:?}");
        }
    });
}

#[test]
fn saving_a_shallow_entity_leaves_what_was_not_loaded_untouched() {
    on(EVERY_STORE, async |fixture| {
        let (id, books) = (publish(&fixture, 1).await, fixture.books.clone());
        let before = fixture.get(id).await.unwrap();
        let work = async move {
            let mut book = books.get(id)?;
            assert!(!book.authors.is_loaded() && !book.blurb.is_loaded());
            book.edit().copies = 4;
            Ok::<_, Fault>(())
        };
        flow::with(LoadLevel::SHALLOW, fixture.read_write().run(work)).await.unwrap();
        assert_eq!(fixture.get(id).await, Ok(Book { version: 2, copies: 4, ..before }));
    });
}

#[test]
fn not_loaded_differs_from_empty_in_memory_and_in_json() {
    on(EVERY_STORE, async |fixture| {
        let id = fixture.add("a").await.unwrap();
        let empty = fixture.get(id).await.unwrap();
        let bare = flow::with(LoadLevel::SHALLOW, fixture.get(id)).await.unwrap();
        assert!(empty.authors.get().unwrap().is_empty() && !bare.authors.is_loaded());
        assert_eq!(json::to_value(empty.view())["authors"].to_string(), "[]");
        assert_eq!(json::to_value(bare.view()).get("authors"), None);
        for book in [empty, bare] {
            assert_eq!(json::from_slice::<Book>(&json::to_vec(book.view())).unwrap(), book);
        }
    });
}

#[test]
fn a_shallow_level_can_name_fields_to_load_as_well() {
    on(EVERY_STORE, async |fixture| {
        let id = publish(&fixture, 1).await;
        let book =
            flow::with(LoadLevel::SHALLOW.including(["authors"]), fixture.get(id)).await.unwrap();
        assert_eq!((depth(&book), book.blurb.is_loaded()), (1, false));
    });
}

#[test]
fn a_remote_callers_level_is_capped_and_honoured_by_queries_only() {
    on(EVERY_STORE, async |fixture| {
        let id = publish(&fixture, 1).await;
        let remote = |header| LoadLevel::from_header(header).unwrap().unwrap();
        for (level, in_query, in_command) in [
            (remote("0"), 0, 1),
            (remote("2"), 2, 1),
            (remote("200"), 2, 1),
            (LoadLevel::SHALLOW, 0, 1),
            (LoadLevel::depth(3), 3, 3),
        ] {
            let queried = flow::with(level.clone(), fixture.get(id)).await.unwrap();
            let command = fixture.command(move |fixture| fixture.get(id));
            let commanded = flow::with(level.clone(), command).await.unwrap();
            assert_eq!([depth(&queried), depth(&commanded)], [in_query, in_command], "{level:?}");
        }
    });
}
