use axum::response::IntoResponse;
use tower_aspects::Model;
use tower_aspects::model::{Change, Criteria, Id};
use tower_aspects_distribution::forms::Editor;

use super::browser::{Filling, Page, open};
use super::library::{Application, Author, Book, Library, editor};

async fn editing(app: &Application, book: &Book) -> Filling {
    open(&app.router, &format!("/admin/books/{}/edit", book.id)).await.form("Save")
}

async fn stored(app: &Application, book: &Book) -> (String, u32, u32) {
    let book = app.library.get_book(book.id).await.unwrap();
    (book.title, book.pages, book.version)
}

fn titles(page: &Page) -> Vec<String> {
    page.all("a").into_iter().filter(|words| words.starts_with("Vol")).collect()
}

#[tokio::test]
async fn a_list_is_paged_sorted_and_searched() {
    let app = Application::new();
    open(&app.router, "/admin").await.shows(200, "There is nothing here yet.");
    for number in (10..42).rev() {
        app.book(&format!("Vol {number}"), 100 - number, &[]).await;
    }
    let list = open(&app.router, "/admin/books").await;
    assert_eq!(titles(list.shows(200, "32 in all, page 1 of 2"))[0], "Vol 10");
    assert_eq!(titles(&list.follow("Next").await), ["Vol 40", "Vol 41"]);
    assert_eq!(titles(&list.follow("Pages").await)[0], "Vol 41");
    let found = open(&app.router, "/admin/books?q=vOL+4").await;
    assert_eq!(titles(&found), ["Vol 40", "Vol 41"]);
    assert_eq!(titles(&found.follow("Title").await), ["Vol 41", "Vol 40"]);
    open(&app.router, "/admin/books?q=%25").await.shows(200, "Nothing matches.");
    assert_eq!(titles(&open(&app.router, "/admin/books?pages=gte:90").await), ["Vol 10"]);
}

#[tokio::test]
async fn relations_are_followed_both_ways_and_names_stay_text() {
    let app = Application::new();
    let author = app.author("<i>Anon</i>").await;
    app.book("Vol 1", 5, &[&author]).await;
    app.book("Vol 2", 5, &[]).await;
    let book = open(&app.router, "/admin/books").await.follow("Vol 1").await;
    let author = book.follow("<i>Anon</i>").await;
    assert!(!book.html.contains("<i>") && !author.html.contains("<i>"));
    assert_eq!(titles(&author.follow("Books with this under “Authors”").await), ["Vol 1"]);
}

#[tokio::test]
async fn an_entity_is_created_with_its_relations_after_its_errors_are_corrected() {
    let app = Application::new();
    let author = app.author("Anon").await.id.to_string();
    let form = open(&app.router, "/admin/books").await.follow("Add book").await;
    let form = form.shows(200, "Authors Anon").form("Save").set("title", "Tides");
    let refused = form.set("pages", "1000").tick("authors", &author).post().await;
    assert_eq!(refused.shows(422, "").notes("pages"), "1 to 999. Must be at most 999.");
    let added = refused.form("Save").set("pages", "12").post().await;
    added.shows(200, "Added. Undo Title Tides Pages 12 Shelf None Authors Anon");
    added.follow("Undo").await.form("Delete").post().await.shows(200, "There is nothing here yet.");
}

#[tokio::test]
async fn an_edit_is_saved_undone_and_done_again() {
    let app = Application::new();
    let (first, second) = (app.author("First").await, app.author("Second").await);
    let book = app.book("Tides", 12, &[&first]).await;
    let form = (editing(&app, &book).await.set("title", "Waves"))
        .untick("authors", &first.id.to_string())
        .tick("authors", &second.id.to_string());
    let saved = form.post().await;
    saved.shows(200, "Saved. Undo Title Waves Pages 12 Shelf None Authors Second");
    let undone = saved.form("Undo").post().await;
    undone.shows(200, "Undone. Undo Title Tides Pages 12 Shelf None Authors First");
    undone.form("Undo").post().await;
    assert_eq!(stored(&app, &book).await, ("Waves".into(), 12, 4));
}

#[tokio::test]
async fn an_undo_never_takes_back_a_later_edit() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[]).await;
    let saved = editing(&app, &book).await.set("pages", "13").post().await;
    app.library.edit_book(Change::new(book.id, 2).set(Book::PAGES, 14_u32)).await.unwrap();
    assert_eq!(saved.form("Undo").post().await.status, 409);
    assert_eq!(stored(&app, &book).await.1, 14);
}

#[tokio::test]
async fn saving_nothing_or_the_same_twice_makes_no_new_version() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[&app.author("Anon").await]).await;
    let form = editing(&app, &book).await;
    form.post().await.shows(200, "Pages 12");
    let form = form.set("pages", "13");
    form.post().await.shows(200, "Saved.");
    form.post().await.shows(200, "Pages 13");
    assert_eq!(stored(&app, &book).await.2, 2);
}

#[tokio::test]
async fn a_stale_form_keeps_what_was_typed_and_takes_on_the_other_edit() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[]).await;
    let form = editing(&app, &book).await;
    form.clone().set("title", "Theirs").set("pages", "13").post().await.shows(200, "Saved.");
    let clash = form.set("title", "Mine").post().await;
    assert_eq!(
        clash.shows(409, "Someone else changed this record").notes("title"),
        "Now stored: Theirs"
    );
    assert_eq!(stored(&app, &book).await, ("Theirs".into(), 13, 2));
    clash.form("Save").post().await.shows(200, "Saved.");
    assert_eq!(stored(&app, &book).await, ("Mine".into(), 13, 3));
}

#[tokio::test]
async fn a_field_that_is_not_editable_cannot_be_set() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[]).await;
    let saved = editing(&app, &book).await.set("pages", "13").with_extra("shelf", "A").post().await;
    let undo = saved.shows(200, "Shelf None").form("Undo");
    assert_eq!(undo.clone().set("path", "shelf").post().await.status, 422);
    undo.set("values", "{").post().await.shows(400, "This form is damaged.");
}

#[tokio::test]
async fn a_record_that_was_stored_invalid_can_be_edited_around() {
    let app = Application::new();
    let book = app.book("Tides", 0, &[]).await;
    let page = open(&app.router, &format!("/admin/books/{}/edit", book.id)).await;
    assert_eq!(page.control("pages", "min required"), "input", "the browser must let it pass");
    page.form("Save").set("title", "Waves").post().await.shows(200, "Saved.");
}

#[tokio::test]
async fn a_deletion_asks_first_and_can_be_undone() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[&app.author("Anon").await]).await;
    let question = open(&app.router, &format!("/admin/books/{}/delete", book.id)).await;
    assert_eq!(stored(&app, &book).await.2, 1);
    let deleted = question.shows(200, "Delete Tides?").form("Delete").post().await;
    assert!(app.library.list_books(Criteria::new()).await.unwrap().items.is_empty());
    let restored = deleted.shows(200, "Deleted Tides.").form("Undo").post().await;
    restored.shows(200, "Title Tides Pages 12 Shelf None Authors Anon");
}

#[tokio::test]
async fn the_rules_of_the_business_and_the_store_answer_on_the_page() {
    let app = Application::new();
    let author = app.author("Anon").await;
    let lent = Book { shelf: Some("OUT".into()), ..app.book("Tides", 12, &[&author]).await };
    let refused = editing(&app, &app.store(lent).await).await.set("title", "Waves").post().await;
    assert_eq!(
        refused.shows(409, "This book is on loan.").form("Save").value("title"),
        Some("Waves")
    );

    let twin = open(&app.router, "/admin/authors/new").await.form("Save").set("name", "Anon");
    assert_eq!(twin.post().await.shows(409, "").control("name", "value"), "input value=Anon");

    let question = open(&app.router, &format!("/admin/authors/{}/delete", author.id)).await;
    question.form("Delete").post().await.shows(409, "Books with this under “Authors”");
}

#[tokio::test]
async fn authorization_holds() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[&app.author("Anon").await]).await;
    let url = format!("/admin/books/{}/edit", book.id);
    let form = open(&app.denying("edit_book"), &url).await.form("Save").set("pages", "13");
    form.post().await.shows(403, "That is not for you.");
    assert_eq!(stored(&app, &book).await.1, 12);

    let router = app.denying("list_authors");
    assert_eq!(open(&router, "/admin/authors").await.status, 403);
    open(&router, "/admin/problems").await.shows(200, "Authors were not checked");
    let form = open(&router, &url).await.form("Save").set("pages", "13");
    form.post().await.shows(200, "Pages 13 Shelf None Authors Anon");
}

#[tokio::test]
async fn a_secret_is_kept_by_an_edit_and_is_in_no_page() {
    let app = Application::new();
    let author =
        Author { name: "Anon".into(), password: Some("old-word".into()), ..Author::default() };
    let id = app.store(author).await.id;
    let page = async |rest| open(&app.router, &format!("/admin/authors/{id}{rest}")).await;
    let renamed = page("/edit").await.form("Save").set("name", "Known").post().await;
    let undone = renamed.form("Undo").post().await;
    assert_eq!(app.library.get_author(id).await.unwrap().password, Some("old-word".into()));
    let changed = page("/edit").await.form("Save").set("password", "new-word").post().await;
    assert_eq!(app.library.get_author(id).await.unwrap().password, Some("new-word".into()));
    let (list, form) = (open(&app.router, "/admin/authors").await, page("/edit").await);
    let deleted = page("/delete").await.form("Delete").post().await;
    for page in [renamed, undone, changed, list, form, deleted] {
        assert!(page.status == 200 && !page.html.contains("-word"), "{}", page.html);
    }
}

#[tokio::test]
async fn every_post_carries_the_hosts_token_and_none_is_taken_from_another_site() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[]).await;
    let form = editing(&app, &book).await.set("pages", "13");
    assert_eq!(form.clone().sent_by_another_site().post().await.status, 403);
    assert_eq!(stored(&app, &book).await.1, 12);
    let undo = form.post().await.form("Undo");
    assert_eq!([form.value("token"), undo.value("token")], [Some("t0"); 2]);
}

#[tokio::test]
async fn a_bad_address_gets_a_client_error() {
    let app = Application::new();
    for (rest, status) in [("/7", 404), ("/x/edit", 404), ("?colour=red", 400), ("?q=%00", 400)] {
        assert_eq!(
            open(&app.router, &format!("/admin/books{rest}")).await.status,
            status,
            "{rest}"
        );
    }
    app.book("Tides", 12, &[]).await;
    open(&app.router, "/admin/books?pageNumber=99").await.shows(200, "Previous");
}

#[tokio::test]
async fn a_model_that_cannot_be_exposed_is_named_at_the_start() {
    #[derive(Clone, Model)]
    #[model(entity)]
    struct Loan {
        id: Id<Loan>,
        version: u32,
    }
    let library = Application::new().library;
    let editor = editor().expose::<Loan>("loans", &library).expose::<Book>("problems", &library);
    let expected = "Library has no query `list...(Criteria<Loan>) -> Page<Loan>`; \
        the slug \"problems\" is taken, or is not a plain word";
    assert_eq!(editor.routes::<()>().err().unwrap().to_string(), expected);
}

#[tokio::test]
async fn a_base_that_is_no_path_is_named_at_the_start() {
    let editor = Editor::new("admin", |_, screen| screen.body.into_response());
    let routes = editor.expose::<Book>("books", &Application::new().library).routes::<()>();
    assert_eq!(routes.err().unwrap().to_string(), "the base \"admin\" does not begin with /");
}
