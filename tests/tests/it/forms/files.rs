//! Fields of bytes.

use axum::Router;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse};
use axum::routing::get;
use tower_aspects::Model;
use tower_aspects::model::{Bytes, Id};
use tower_aspects_distribution::forms::{Form, Posted};

use super::browser::{Page, open};

#[derive(Clone, Model)]
#[model(entity)]
struct Scan {
    id: Id<Scan>,
    version: u32,
    #[model(editable)]
    #[facet(min_length = 1)]
    name: String,
    #[model(editable)]
    image: Option<Bytes>,
}

fn scan() -> Scan {
    Scan { id: Id::new(1), version: 1, name: "Map".into(), image: Some(Bytes(vec![7; 2_000_000])) }
}

/// Answers a valid post with the name and the image's length and first bytes.
async fn editing() -> Page {
    let save = async |posted: Posted| {
        let mut form = Form::editing(&scan());
        let Ok(Scan { name, image, .. }) = form.read(&posted) else {
            return (form.status(), Html(form.to_string())).into_response();
        };
        let image = image.map(|Bytes(bytes)| (bytes.len(), bytes[..2].to_vec()));
        (StatusCode::CREATED, format!("{name} {image:?}")).into_response()
    };
    let show = async || Html(Form::editing(&scan()).to_string());
    open(&Router::new().route("/", get(show).post(save)), "/").await
}

#[tokio::test]
async fn two_megabytes_are_a_file_control_and_are_kept_without_being_sent() {
    let page = editing().await;
    assert_eq!(page.control("image", "type value"), "input type=file");
    assert!(page.html.len() < 2000 && page.html.contains(r#"enctype="multipart/form-data""#));
    let form = page.shows(200, "Keep the stored file of 2000000 bytes").form("Save");
    form.set("name", "Plan").post().await.shows(201, "Plan Some((2000000, [7, 7]))");
}

#[tokio::test]
async fn a_file_is_replaced_or_removed() {
    let form = editing().await.form("Save");
    form.clone().upload("image", b"\r\n\xff").post().await.shows(201, "Map Some((3, [13, 10]))");
    form.set("image", "").post().await.shows(201, "Map None");
}

#[tokio::test]
async fn a_refused_form_asks_for_its_file_again_and_still_keeps_the_stored_one() {
    let form = editing().await.form("Save").set("name", "").upload("image", &[1; 100_000]);
    let page = form.post().await;
    assert_eq!(page.shows(422, "").notes("image"), "A page cannot keep a file. Choose it again.");
    assert!(page.html.len() < 3000);
    page.form("Save").set("name", "Plan").post().await.shows(201, "Plan Some((2000000, [7, 7]))");
}

#[tokio::test]
async fn a_hand_written_form_element_still_takes_base64() {
    let mut form = Form::editing(&scan());
    assert!(form.fields().contains("<textarea") && form.fields().len() < 2000);
    let read = form.read(&Posted::parse(b"version=1&name=Map&image=AAE%3D")).unwrap();
    assert_eq!(read.image.unwrap().0, [0, 1]);
}
