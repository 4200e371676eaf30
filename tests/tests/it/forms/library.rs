//! An application that has no page of its own, on a real store.

use axum::Router;
use axum::response::{Html, IntoResponse};
use tower_aspects::model::{Change, Criteria, Entity, Id, Many, Page, Ref, Secret};
use tower_aspects::pointcut::{all, commands, named, queries};
use tower_aspects::{
    Advice, Call, Fault, FaultKind, Handle, Load, Model, Next, Outcome, Repository, SyncState,
    Target, ValidateArguments, Weave, facade,
};
use tower_aspects_distribution::forms::Editor;
use tower_aspects_distribution::http::ErrorPages;
use tower_aspects_persistence::{Store, Transaction};

#[derive(Clone, Debug, Default, PartialEq, Model)]
#[model(entity)]
pub struct Author {
    #[model(filter)]
    pub id: Id<Author>,
    pub version: u32,
    #[model(editable, unique, filter, sort)]
    #[facet(min_length = 1, max_length = 20)]
    pub name: String,
    #[model(editable)]
    pub password: Option<Secret>,
    #[model(editable)]
    #[facet(inverse_property = partner)]
    pub partner: Option<Ref<Author>>,
}

#[derive(Clone, Debug, Default, PartialEq, Model)]
#[model(entity)]
pub struct Book {
    pub id: Id<Book>,
    pub version: u32,
    #[model(editable, filter, sort)]
    #[facet(min_length = 1)]
    pub title: String,
    #[model(editable, filter, sort)]
    #[facet(min = 1, max = 999)]
    pub pages: u32,
    #[facet(max_length = 3)]
    pub shelf: Option<String>,
    #[model(editable, filter)]
    pub authors: Many<Author>,
}

#[facade]
pub trait Library {
    #[query]
    async fn list_books(&self, criteria: Criteria<Book>) -> Result<Page<Book>, Fault>;
    #[query]
    async fn get_book(&self, id: Id<Book>) -> Result<Book, Fault>;
    #[command]
    async fn add_book(&self, book: Book) -> Result<Id<Book>, Fault>;
    #[command]
    async fn edit_book(&self, change: Change<Book>) -> Result<(), Fault>;
    #[command]
    async fn remove_book(&self, id: Id<Book>) -> Result<(), Fault>;
    #[query]
    async fn list_authors(&self, criteria: Criteria<Author>) -> Result<Page<Author>, Fault>;
    #[query]
    async fn get_author(&self, id: Id<Author>) -> Result<Author, Fault>;
    #[command]
    async fn create_author(&self, author: Author) -> Result<Author, Fault>;
    #[command]
    async fn update_author(&self, change: Change<Author>) -> Result<(), Fault>;
    #[command]
    async fn delete_author(&self, id: Id<Author>) -> Result<(), Fault>;
}

struct Desk {
    books: Repository<Book>,
    authors: Repository<Author>,
}

impl Library for Desk {
    async fn list_books(&self, criteria: Criteria<Book>) -> Result<Page<Book>, Fault> {
        self.books.page(criteria)
    }

    async fn get_book(&self, id: Id<Book>) -> Result<Book, Fault> {
        Ok(self.books.get(id)?.into_inner())
    }

    async fn add_book(&self, book: Book) -> Result<Id<Book>, Fault> {
        Ok(self.books.add(book)?.id)
    }

    async fn edit_book(&self, change: Change<Book>) -> Result<(), Fault> {
        let mut book = self.books.get(change.id())?;
        if book.shelf.as_deref() == Some("OUT") {
            return Err(Fault::new(FaultKind::Conflict, "This book is on loan."));
        }
        change.apply(&mut book.edit())?;
        Ok(())
    }

    async fn remove_book(&self, id: Id<Book>) -> Result<(), Fault> {
        self.books.remove(self.books.get(id)?)
    }

    async fn list_authors(&self, criteria: Criteria<Author>) -> Result<Page<Author>, Fault> {
        self.authors.page(criteria)
    }

    async fn get_author(&self, id: Id<Author>) -> Result<Author, Fault> {
        Ok(self.authors.get(id)?.into_inner())
    }

    async fn create_author(&self, author: Author) -> Result<Author, Fault> {
        Ok(self.authors.add(author)?.into_inner())
    }

    async fn update_author(&self, change: Change<Author>) -> Result<(), Fault> {
        let mut author = self.authors.get(change.id())?;
        change.apply(&mut author.edit())?;
        Ok(())
    }

    async fn delete_author(&self, id: Id<Author>) -> Result<(), Fault> {
        self.authors.remove(self.authors.get(id)?)
    }
}

struct Deny;

impl<T: Target> Advice<T> for Deny {
    async fn around(&self, _: Call<T>, _: &impl Next<T>) -> Outcome<T> {
        Err(Fault::new(FaultKind::Denied, "That is not for you.").into())
    }
}

pub struct Application {
    store: Store,
    pub library: Handle<LibraryFacade>,
    pub router: Router,
}

impl Application {
    pub fn new() -> Self {
        let store = Store::memory();
        let library = Weave::new()
            .with(all(), ValidateArguments)
            .with(named("list_*"), Load::shallow())
            .with(queries(), Transaction::read_only(&store))
            .with(commands(), Transaction::read_write(&store))
            .with(commands(), SyncState::validated())
            .around(Desk { books: store.repository(), authors: store.repository() })
            .unwrap();
        Self { router: pages(&library), store, library }
    }

    /// The same pages on a server that remembers nothing of this one's.
    pub fn another_server(&self) -> Router {
        pages(&self.library)
    }

    /// The pages as someone sees them who may not call these methods.
    pub fn denying(&self, methods: &str) -> Router {
        pages(&Weave::new().with(named(methods), Deny).over(&self.library).unwrap())
    }

    /// Stores an entity unchecked, as an import or an older version might have.
    pub async fn store<T: Entity>(&self, entity: T) -> T {
        let entities = self.store.repository::<T>();
        let add = async move { entities.add(entity).map(|it| it.into_inner()) };
        Transaction::read_write(&self.store).run(add).await.unwrap()
    }

    pub async fn author(&self, name: &str) -> Author {
        self.store(Author { name: name.into(), ..Author::default() }).await
    }

    pub async fn book(&self, title: &str, pages: u32, authors: &[&Author]) -> Book {
        let authors = Many::new(authors.iter().map(|it| it.id.into()).collect());
        self.store(Book { title: title.into(), pages, authors, ..Book::default() }).await
    }
}

pub fn editor() -> Editor {
    Editor::new("/admin", |_, screen| Html(screen.body).into_response())
}

fn pages(library: &Handle<LibraryFacade>) -> Router {
    let editor = (editor().hidden(|_| vec![("token".into(), "t0".into())]))
        .expose::<Book>("books", library)
        .expose::<Author>("authors", library);
    let weave = Weave::new().with(all(), ErrorPages::new(|problem| problem.detail().to_owned()));
    editor.routes().unwrap().weave(&weave).unwrap()
}
