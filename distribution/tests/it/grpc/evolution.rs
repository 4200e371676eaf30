//! Two releases of one service.

use tower_aspects::{Failure, Fault, FaultKind, Weave};
use tower_aspects_distribution::grpc::{Contract, Server, Update, connect};

use super::network::Running;

mod old {
    use tower_aspects::{Failure, Fault, Model, facade};

    #[derive(Clone, Debug, PartialEq, Model)]
    pub struct Book {
        pub title: String,
        pub shelf: String,
        pub pages: u32,
        pub cover: Cover,
        pub source: Source,
    }

    #[derive(Clone, Debug, PartialEq, Model)]
    pub enum Cover {
        Paper,
        Leather,
        Cloth,
    }

    #[derive(Clone, Debug, PartialEq, Model)]
    pub enum Source {
        Bought(u32),
        Given,
    }

    #[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
    pub enum Error {
        #[error(transparent)]
        #[failure(fault)]
        Fault(Fault),
    }

    #[facade]
    pub trait Library {
        #[query]
        async fn copy(&self, book: Book) -> Result<Book, Error>;
    }

    pub struct Copier;

    impl Library for Copier {
        async fn copy(&self, book: Book) -> Result<Book, Error> {
            Ok(book)
        }
    }
}

/// Everything is reordered. `shelf` and `Leather` are gone, and several things are new.
mod new {
    use tower_aspects::{Failure, Fault, Model, facade};

    #[derive(Clone, Debug, PartialEq, Model)]
    pub struct Book {
        pub note: Option<String>,
        pub source: Source,
        pub cover: Cover,
        pub pages: u32,
        pub title: String,
    }

    #[derive(Clone, Debug, PartialEq, Model)]
    pub enum Cover {
        Plastic,
        Cloth,
        Paper,
    }

    #[derive(Clone, Debug, PartialEq, Model)]
    pub enum Source {
        Found,
        Given,
        Bought(u32),
    }

    #[derive(Clone, Debug, PartialEq, Model, Failure, thiserror::Error)]
    pub enum Error {
        #[error("The book is lent out.")]
        #[failure(conflict)]
        Lent,
        #[error(transparent)]
        #[failure(fault)]
        Fault(Fault),
    }

    #[facade]
    pub trait Library {
        #[command]
        async fn dust(&self) -> Result<(), Error>;
        #[query]
        async fn copy(&self, book: Book) -> Result<Book, Error>;
    }

    pub struct Copier;

    impl Library for Copier {
        async fn dust(&self) -> Result<(), Error> {
            Ok(())
        }

        async fn copy(&self, book: Book) -> Result<Book, Error> {
            match &*book.title {
                "lent" => Err(Error::Lent),
                "rebound" => Ok(Book { cover: Cover::Plastic, ..book }),
                _ => Ok(book),
            }
        }
    }
}

mod broken {
    use tower_aspects::model::Timestamp;
    use tower_aspects::{Fault, Model, facade};

    #[derive(Clone, Model)]
    pub struct Book {
        title: Option<String>,
        pages: String,
        printed_at: Timestamp,
    }

    #[facade]
    pub trait Library {
        #[query]
        async fn duplicate(&self, book: Book) -> Result<Book, Fault>;
    }
}

fn first() -> Contract {
    Contract::builder("library.v1").facade::<old::LibraryFacade>().build().unwrap()
}

fn after<F: tower_aspects::Facade>(earlier: &Contract) -> Contract {
    Contract::builder("library.v1").numbers(&earlier.numbers()).facade::<F>().build().unwrap()
}

fn second() -> Contract {
    after::<new::LibraryFacade>(&first())
}

#[test]
fn numbers_stay_when_fields_move_and_those_of_removed_ones_are_reserved() {
    let proto = second().proto();
    for line in [
        "string title = 1;",
        "reserved 2;\n  reserved \"shelf\";",
        "uint32 pages = 3;",
        "optional string note = 6;",
        "COVER_PAPER = 1;",
        "reserved 2;\n  reserved \"COVER_LEATHER\";",
        "COVER_PLASTIC = 4;",
        "uint32 bought = 1;",
        "SourceFound found = 3;",
    ] {
        assert!(proto.contains(line), "no `{line}` in {proto}");
    }
    prost_reflect::DescriptorPool::decode(&*second().descriptor_set()).unwrap();
    assert_eq!(after::<new::LibraryFacade>(&second()).numbers(), second().numbers());
    assert!(after::<old::LibraryFacade>(&second()).proto().contains("string shelf = 2;"));
}

#[tokio::test]
async fn an_old_client_works_with_a_new_server_and_is_told_what_it_cannot_read() {
    use old::{Book, Cover, Library, Source};
    let local = Weave::new().around::<new::LibraryFacade>(new::Copier).unwrap();
    let server = Running::start(Server::new(&second()).serve(&local).into_router().unwrap()).await;
    let library = connect::<old::LibraryFacade>(&first(), [&server.url]).unwrap();
    let book = |title: &str| Book {
        title: title.into(),
        shelf: String::new(),
        pages: 9,
        cover: Cover::Cloth,
        source: Source::Bought(0),
    };

    assert_eq!(library.copy(Book { shelf: "top".into(), ..book("a") }).await, Ok(book("a")));
    let unreadable = library.copy(book("rebound")).await.unwrap_err().to_string();
    assert!(unreadable.contains("result.cover: The value 4 of Cover is not known"), "{unreadable}");
    let newer_error = library.copy(book("lent")).await.unwrap_err();
    assert_eq!(newer_error, Fault::new(FaultKind::Conflict, "The book is lent out.").into());
}

#[tokio::test]
async fn an_unknown_enum_value_or_oneof_case_is_an_error_and_never_the_first_variant() {
    use new::{Book, Cover, Library, Source};
    let local = Weave::new().around::<old::LibraryFacade>(old::Copier).unwrap();
    let server = Running::start(Server::new(&first()).serve(&local).into_router().unwrap()).await;
    let library = connect::<new::LibraryFacade>(&second(), [&server.url]).unwrap();
    let book = Book {
        note: None,
        source: Source::Given,
        cover: Cover::Paper,
        pages: 9,
        title: "a".into(),
    };

    assert_eq!(
        library.copy(Book { note: Some("x".into()), ..book.clone() }).await,
        Ok(book.clone())
    );
    let error = library
        .copy(Book { source: Source::Found, cover: Cover::Plastic, ..book })
        .await
        .unwrap_err();
    let violations: Vec<_> = error
        .as_fault()
        .unwrap()
        .violations()
        .iter()
        .map(|each| (&*each.path, &*each.message))
        .collect();
    assert_eq!(
        violations,
        [
            (
                "cover",
                "The value 4 of Cover is not known here. Must be one of COVER_PAPER, COVER_LEATHER, COVER_CLOTH."
            ),
            ("source", "This case of Source is not known here. Must be one of bought, given."),
        ]
    );
    assert_eq!(library.dust().await.unwrap_err().kind(), FaultKind::Unsupported);
}

#[test]
fn drift_fails_the_check_and_says_how_to_update() {
    let root = tempfile::tempdir().unwrap();
    assert!(first().check(&root, Update::Never).is_err());
    first().check(&root, Update::Compatible).unwrap();
    first().check(&root, Update::Never).unwrap();

    let drift = second().check(&root, Update::Never).unwrap_err().to_string();
    assert!(
        drift.contains("+ Book.note = 6 optional string") && drift.contains("UPDATE_CONTRACT=1"),
        "{drift}"
    );
    second().check(&root, Update::Compatible).unwrap();
    second().check(&root, Update::Never).unwrap();

    std::fs::write(root.path().join("library/v1/library.proto"), "// edited").unwrap();
    assert!(
        second()
            .check(&root, Update::Never)
            .unwrap_err()
            .to_string()
            .contains("library.proto is out of date")
    );
}

#[test]
fn a_breaking_change_is_named_and_is_written_only_when_insisted_on() {
    let root = tempfile::tempdir().unwrap();
    first().check(&root, Update::Compatible).unwrap();
    let broken = after::<broken::LibraryFacade>(&first());
    let refusal = broken.check(&root, Update::Compatible).unwrap_err().to_string();
    for change in [
        "the method Library.Copy is gone",
        "Book.title was `string` and is now `optional string`",
        "Book.pages was `uint32` and is now `string`",
        "Book.cover is gone, and older peers require it",
        "Book.printed_at is new and required",
    ] {
        assert!(refusal.contains(change), "no `{change}` in {refusal}");
    }
    first().check(&root, Update::Never).unwrap();

    broken.check(&root, Update::Breaking).unwrap();
    broken.check(&root, Update::Never).unwrap();
    assert!(broken.proto().contains("reserved 3;") && broken.proto().contains("string pages = 6;"));
}
