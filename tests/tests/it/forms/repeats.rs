//! A second click, a reload and Back. The editor here has nothing woven for them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use axum::body::Body;
use axum::http::Request;
use axum::response::Redirect;
use tokio::sync::Semaphore;
use tower::ServiceExt;
use tower_aspects::Weave;
use tower_aspects::model::Criteria;
use tower_aspects::pointcut::all;
use tower_aspects_distribution::forms::{FormKey, SubmitOnce};
use tower_aspects_distribution::http::Routes;

use super::browser::open;
use super::library::{Application, Library};

async fn books(app: &Application) -> Vec<String> {
    let all = app.library.list_books(Criteria::new()).await.unwrap().items;
    all.into_iter().map(|book| book.title).collect()
}

#[tokio::test]
async fn two_clicks_on_save_add_one_record() {
    let app = Application::new();
    let form = open(&app.router, "/admin/books/new").await.form("Save");
    let form = form.set("title", "Tides").set("pages", "12");
    let (first, second) = tokio::join!(form.post(), form.post());
    assert_eq!(first.shows(200, "Added.").url, second.shows(200, "Added.").url);
    assert_eq!(books(&app).await, ["Tides"]);
}

#[tokio::test]
async fn a_new_form_with_the_same_values_adds_another_record() {
    let app = Application::new();
    for _ in 0..2 {
        let form = open(&app.router, "/admin/books/new").await.form("Save");
        form.set("title", "Tides").set("pages", "12").post().await;
    }
    assert_eq!(books(&app).await, ["Tides", "Tides"]);
}

#[tokio::test]
async fn the_page_after_a_save_or_an_undo_can_be_reloaded_and_stays_true() {
    let app = Application::new();
    let url = format!("/admin/books/{}/edit", app.book("Tides", 12, &[]).await.id);
    let saved = open(&app.router, &url).await.form("Save").set("title", "Waves").post().await;
    assert!(!saved.url.contains("Tides"), "old values stay out of addresses and so of logs");
    let undo =
        open(&app.router, &saved.url).await.shows(200, "Saved. Undo Title Waves").form("Undo");
    let (undone, again) = tokio::join!(undo.post(), undo.post());
    assert_eq!(undone.url, again.url);
    open(&app.router, &undone.url).await.shows(200, "Undone. Undo Title Tides");
    open(&app.router, &saved.url).await.shows(200, "Saved, and changed again since. Title Tides");
}

#[tokio::test]
async fn a_deletion_and_its_undo_take_effect_once_however_often_their_pages_are_shown() {
    let app = Application::new();
    let url = format!("/admin/books/{}/delete", app.book("Tides", 12, &[]).await.id);
    let delete = open(&app.router, &url).await.form("Delete");
    let (deleted, again) = tokio::join!(delete.post(), delete.post());
    again.shows(200, "Deleted Tides. Undo");
    let reloaded = open(&app.router, &deleted.url).await;
    for page in [&deleted, &reloaded, &deleted] {
        page.form("Undo").post().await.shows(200, "Added.");
    }
    assert_eq!(books(&app).await, ["Tides"]);
    open(&app.router, &deleted.url).await.shows(200, "Deleted Tides, and brought it back since.");
}

#[tokio::test]
async fn a_server_that_missed_the_first_post_of_an_edit_says_that_it_is_saved() {
    let app = Application::new();
    let book = app.book("Tides", 12, &[]).await;
    let form = open(&app.router, &format!("/admin/books/{}/edit", book.id)).await.form("Save");
    let form = form.set("pages", "13");
    form.post().await;
    form.sent_to(&app.another_server()).post().await.shows(200, "Saved. Title Tides Pages 13");
    assert_eq!(app.library.get_book(book.id).await.unwrap().version, 2);
}

#[tokio::test]
async fn a_post_whose_browser_hangs_up_still_ends_and_answers_the_second_click() {
    let (runs, gate) = (Arc::new(AtomicU32::new(0)), Arc::new(Semaphore::new(0)));
    let handler = {
        let (runs, gate) = (runs.clone(), gate.clone());
        move || async move {
            let run = runs.fetch_add(1, Ordering::Relaxed);
            let _pass = gate.acquire().await.unwrap();
            Redirect::to(&format!("/run/{run}"))
        }
    };
    let weave = Weave::new().with(all(), SubmitOnce::new());
    let router = Routes::new().post("/", handler).weave(&weave).unwrap();
    let form = format!("{}={}", FormKey::NAME, FormKey::random().unwrap());
    let post =
        || router.clone().oneshot(Request::post("/").body(Body::from(form.clone())).unwrap());

    let first = tokio::spawn(post());
    while runs.load(Ordering::Relaxed) == 0 {
        assert!(!first.is_finished());
        tokio::task::yield_now().await;
    }
    first.abort();
    assert!(first.await.unwrap_err().is_cancelled());
    gate.add_permits(1);
    assert_eq!(post().await.unwrap().headers()["location"], "/run/0");
    assert_eq!(runs.load(Ordering::Relaxed), 1);
}
