//! The models that the tests store, and their tables.

use diesel_migrations::{EmbeddedMigrations, embed_migrations};
use tower_aspects::model::{Deferred, Id, Many, Ref};
use tower_aspects::{Failure, Fault, Model, Receipt};
use tower_aspects_persistence::{Store, StoreBuilder, tables};

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Author {
    pub id: Id<Author>,
    pub version: u32,
    pub name: String,
    pub mentor: Option<Ref<Author>>,
}

#[derive(Clone, Debug, PartialEq, Model)]
#[model(entity)]
pub struct Book {
    pub id: Id<Book>,
    pub version: u32,
    #[model(unique, editable)]
    pub title: String,
    #[facet(min = 0)]
    pub copies: i64,
    pub blurb: Deferred<String>,
    pub authors: Many<Author>,
}

#[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
pub enum Error {
    #[error("Refused.")]
    #[failure(denied)]
    Refused,
    #[error("Noted.")]
    #[failure(invalid)]
    Noted,
    #[error(transparent)]
    #[failure(fault)]
    Fault(Fault),
}

pub fn author(name: &str) -> Author {
    Author { id: Id::UNSAVED, version: 0, name: name.to_owned(), mentor: None }
}

pub fn book(title: &str) -> Book {
    let (title, blurb) = (title.to_owned(), "Unmissable.".to_owned().into());
    Book { id: Id::UNSAVED, version: 0, title, copies: 0, blurb, authors: Vec::new().into() }
}

diesel::table! {
    authors (id) { id -> BigInt, version -> BigInt, name -> Text, mentor_id -> Nullable<BigInt> }
}
diesel::table! {
    books (id) { id -> BigInt, version -> BigInt, title -> Text, copies -> BigInt, blurb -> Text }
}
diesel::table! {
    book_authors (book_id, position) { book_id -> BigInt, position -> Integer, author_id -> BigInt }
}
diesel::table! {
    receipts (id) {
        id -> BigInt,
        version -> BigInt,
        key -> Text,
        fingerprint -> Text,
        reply -> Text,
        expires_at -> BigInt,
    }
}

const SQLITE: EmbeddedMigrations = embed_migrations!("tests/migrations/sqlite");
const POSTGRES: EmbeddedMigrations = embed_migrations!("tests/migrations/postgres");

pub fn mapped() -> StoreBuilder {
    Store::builder().tables(tables! {
        Author => authors,
        Book => books { AUTHORS => book_authors },
        Receipt => receipts,
    })
}

pub fn migrated() -> StoreBuilder {
    mapped().sqlite_migrations(SQLITE).postgres_migrations(POSTGRES)
}
