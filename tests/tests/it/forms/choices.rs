//! Choosing related records from a long list.

use tower_aspects::model::Criteria;

use super::browser::{Page, open};
use super::library::{Application, Library};

async fn form_with_333_authors(app: &Application) -> Page {
    for number in 1..=333 {
        app.author(&format!("Writer {number}")).await;
    }
    open(&app.router, "/admin/books/new").await
}

fn checkboxes(page: &Page) -> usize {
    page.html.matches(r#"type="checkbox""#).count()
}

#[tokio::test]
async fn a_long_list_is_searched_and_what_was_typed_and_ticked_stays() {
    let app = Application::new();
    let page = form_with_333_authors(&app).await;
    assert_eq!(checkboxes(page.shows(200, "Search the 333 choices")), 0);
    let form = page.form("Find").set("title", "Tides").set("pages", "12");
    let many = form.set("_find.authors", "writer").post().await;
    assert_eq!(checkboxes(many.shows(200, "333 found")), 20);

    // Enter in the search box presses the form's first button.
    let one =
        many.form("Save").tick("authors", "2").set("_find.authors", "301 WRITER").post().await;
    assert_eq!(checkboxes(one.shows(200, "1 found")), 2);
    let saved = one.form("Save").tick("authors", "301").post().await;
    saved.shows(200, "Title Tides Pages 12 Shelf None Authors Writer 2 Writer 301");
}

#[tokio::test]
async fn a_missing_choice_is_added_once_without_leaving_the_form() {
    let app = Application::new();
    let form = open(&app.router, "/admin/books/new").await.form("Find").set("title", "Tides");
    let none = form.clone().set("_find.authors", "Newcomer").post().await;
    let add = none.form("Add “Newcomer” as a new author");
    let (_, added) = tokio::join!(add.post(), add.post());
    assert_eq!(app.library.list_authors(Criteria::new()).await.unwrap().items.len(), 1);
    let saved = added.form("Save").set("pages", "12").post().await;
    saved.shows(200, "Title Tides Pages 12 Shelf None Authors Newcomer");

    let long = "x".repeat(21);
    let none = form.set("_find.authors", &long).post().await;
    let refused = none.form(&format!("Add “{long}” as a new author")).post().await;
    refused.shows(422, "The new author was not added. Must have at most 20 characters.");
    assert_eq!(refused.form("Save").value("title"), Some("Tides"));
}
