//! The editor's page of violations and repairs.

use super::browser::{Page, open};
use super::library::{Application, Author, Book, Library};

async fn problems(app: &Application) -> Page {
    open(&app.router, "/admin/books").await.follow("Problems").await
}

#[tokio::test]
async fn a_violation_is_listed_with_a_link_and_repaired_on_request() {
    let app = Application::new();
    app.book("Fine", 12, &[]).await;
    let book = app.book("Tides", 5000, &[]).await;
    let page = problems(&app).await;
    page.shows(200, "Book Tides , Pages: Must be at most 999.");
    assert_eq!(page.follow("Tides").await.url, format!("/admin/books/{}", book.id));
    assert_eq!(app.library.get_book(book.id).await.unwrap().pages, 5000);
    let repaired = page.form("Set to “999”").post().await;
    repaired.shows(200, "Repaired. Undo Title Tides Pages 999");
    problems(&app).await.shows(200, "No problems. Records checked: 2.");
}

#[tokio::test]
async fn a_missing_inverse_is_added_to_the_other_entity() {
    let app = Application::new();
    let first = app.author("First").await;
    let second =
        Author { name: "Second".into(), partner: Some(first.id.into()), ..Author::default() };
    let second = app.store(second).await;
    problems(&app).await.form("Add the link back").post().await.shows(200, "Repaired.");
    assert_eq!(app.library.get_author(first.id).await.unwrap().partner, Some(second.id.into()));
    problems(&app).await.shows(200, "No problems.");
}

#[tokio::test]
async fn no_repair_is_offered_for_a_field_that_is_not_editable() {
    let app = Application::new();
    app.store(Book {
        title: "Tides".into(),
        pages: 1,
        shelf: Some("Attic".into()),
        ..Book::default()
    })
    .await;
    let page = problems(&app).await;
    assert!(page.shows(200, "Shelf: Must have at most 3 characters.").all("button").is_empty());
}
