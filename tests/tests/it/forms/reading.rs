//! What a posted form becomes.

use std::collections::BTreeMap;

use axum::Router;
use axum::http::{Request, StatusCode};
use axum::response::{Html, IntoResponse};
use axum::routing::get;
use jiff::tz::{TimeZone, offset};
use serde_json::{Value, json};
use tower_aspects::Model;
use tower_aspects::model::facet::Catalog;
use tower_aspects::model::{self, Secret, Timestamp};
use tower_aspects_distribution::forms::{Form, Posted};

use super::browser::{Filling, Page, open, send};

/// Shows the form, and answers a valid post with 201 and the value as JSON.
pub fn router<T: Model>(form: fn() -> Form<T>) -> Router {
    let read = move |posted: Posted| async move {
        let mut form = form();
        match form.read(&posted) {
            Ok(value) => (StatusCode::CREATED, model::json::to_vec(value.view())).into_response(),
            Err(_) => (form.status(), Html(form.to_string())).into_response(),
        }
    };
    Router::new().route("/", get(move || async move { Html(form().to_string()) }).post(read))
}

pub async fn serve<T: Model>(form: fn() -> Form<T>) -> Page {
    open(&router(form), "/").await
}

async fn saved(form: Filling) -> Value {
    serde_json::from_str(&form.post().await.shows(201, "").html).unwrap()
}

#[derive(Clone, Model)]
struct Order {
    #[facet(min_length = 1, max_length = 20)]
    name: String,
    #[facet(min = 1, max = 9)]
    count: u8,
    #[facet(min_length = 4)]
    pin: Option<Secret>,
    address: Option<Address>,
    payment: Payment,
    #[facet(max_length = 5)]
    tags: Vec<String>,
    extras: BTreeMap<String, u8>,
    is_gift: bool,
    due: Option<Timestamp>,
}

#[derive(Clone, Model)]
struct Address {
    #[facet(min_length = 1)]
    street: String,
    floor: Option<i8>,
}

#[derive(Clone, Model)]
enum Payment {
    Cash,
    Card {
        #[facet(pattern = "[0-9]{4}")]
        digits: String,
    },
}

async fn least(form: fn() -> Form<Order>, button: &str) -> Filling {
    serve(form).await.form(button).set("name", "Tea").set("count", "2").set("payment", "cash")
}

async fn order() -> Filling {
    least(Form::new, "Save").await
}

#[tokio::test]
async fn what_is_left_empty_is_absent() {
    let expected = json!({
        "name": "Tea", "count": 2, "pin": null, "address": null, "payment": "cash",
        "tags": [], "extras": {}, "isGift": false, "due": null,
    });
    assert_eq!(saved(order().await).await, expected);
}

#[tokio::test]
async fn embedded_models_variants_lists_and_maps_are_read_by_their_paths() {
    let form = (order().await.set("address.street", "Quay").set("address.floor", " -1 "))
        .set("payment", "card")
        .set("payment.card.digits", "1234")
        .set("tags[0]", "green")
        .set("extras[0].key", "sugar")
        .set("extras[0].value", "3")
        .tick("isGift", "true");
    let value = saved(form).await;
    assert_eq!(value["address"], json!({"street": "Quay", "floor": -1}));
    assert_eq!(value["payment"], json!({"card": {"digits": "1234"}}));
    assert_eq!([&value["tags"], &value["extras"]], [&json!(["green"]), &json!({"sugar": 3})]);
    assert_eq!(value["isGift"], true);
}

#[tokio::test]
async fn the_fields_of_a_variant_that_was_not_chosen_count_for_nothing() {
    assert_eq!(saved(order().await.set("payment.card.digits", "x")).await["payment"], "cash");
}

#[tokio::test]
async fn a_settled_variant_shows_only_its_own_fields() {
    let page = serve(|| Form::<Order>::new().only(["payment"]).variant("payment", "card")).await;
    assert_eq!(page.text(), "Payment Digits Save");
    let value = saved(page.form("Save").set("payment.card.digits", "1234")).await;
    assert_eq!(value["payment"], json!({"card": {"digits": "1234"}}));
}

#[tokio::test]
async fn every_error_stands_beside_its_field_and_the_input_is_kept() {
    let form = (order().await.set("name", "").set("count", "many").set("address.floor", "2"))
        .set("payment", "card")
        .set("payment.card.digits", "12")
        .set("tags[0]", "too long");
    let page = form.post().await;
    page.shows(422, "Please correct the following.").shows(422, "Count: Must be a whole number.");
    for (path, notes, typed) in [
        ("name", "Up to 20 characters. Must not be empty.", ""),
        ("count", "1 to 9. Must be a whole number.", "many"),
        ("address.street", "Must not be empty.", ""),
        ("payment.card.digits", "Must match the pattern [0-9]{4}.", "12"),
        ("tags[0]", "Must have at most 5 characters.", "too long"),
    ] {
        assert_eq!((&*page.notes(path), page.form("Save").value(path)), (notes, Some(typed)));
        assert_eq!(page.control(path, "aria-invalid"), "input aria-invalid=true");
    }
    assert_eq!(page.control("count", "type"), "input type=text", "a number input would blank it");
    assert_eq!(page.form("Save").value("payment"), Some("card"));
    assert_eq!(page.control("address.floor", "aria-invalid value"), "input value=2");
}

#[tokio::test]
async fn typed_text_stays_text_and_a_secret_is_never_sent_back() {
    let typed = r#"<b class="x">Tom & Jerry's</b>"#;
    let page = order().await.set("name", typed).set("pin", "zq7").post().await;
    assert_eq!(page.shows(422, "at least 4 characters").form("Save").value("name"), Some(typed));
    assert!(!page.html.contains("<b ") && !page.html.contains("zq7"));
}

#[tokio::test]
async fn rows_are_added_and_removed_without_script() {
    let more = serve(|| Form::<Order>::new().only(["name", "tags"])).await.form("Add another");
    let page = more.set("tags[0]", "a").post().await;
    assert!(page.status == 200 && !page.text().contains("Must"), "{}", page.text());
    let page = page.form("Save").set("tags[1]", "too long").tick("_remove", "tags[0]").post().await;
    assert_eq!(page.notes("tags[0]"), "Must have at most 5 characters.");
    let value = saved(page.form("Save").set("name", "Tea").set("tags[0]", "b")).await;
    assert_eq!(value["tags"], json!(["b"]));
}

#[tokio::test]
async fn times_are_typed_in_the_forms_zone() {
    let form = least(|| Form::new().time_zone(TimeZone::fixed(offset(-3))), "Save").await;
    assert_eq!(saved(form.set("due", "2024-03-01T09:30")).await["due"], "2024-03-01T12:30:00Z");
}

#[tokio::test]
async fn sentences_can_be_translated() {
    let form = least(|| Form::new().worded(Catalog::from_iter([("max", "Até {limit}.")])), "Save");
    form.await.set("count", "10").post().await.shows(422, "Count: Até 9.");
}

#[derive(Clone, Model)]
struct Keyring {
    note: String,
    made: Timestamp,
    keys: Vec<Key>,
}

#[derive(Clone, Model)]
struct Key {
    door: String,
    code: Secret,
}

fn keyring() -> Keyring {
    let key = |door: &str| Key { door: door.into(), code: format!("{door}-code").into() };
    let made = "2024-03-01T09:30:00.123456Z".parse().unwrap();
    Keyring { note: "\nTwo\r\nlines".into(), made, keys: vec![key("front"), key("back")] }
}

#[tokio::test]
async fn what_the_user_left_alone_keeps_what_no_control_can_hold() {
    let form = serve(|| Form::showing(&keyring())).await.form("Save");
    let expected = Keyring { keys: keyring().keys[1..].to_vec(), ..keyring() };
    assert_eq!(
        saved(form.tick("_remove", "keys[0]")).await,
        model::json::to_value(expected.view())
    );
}

#[tokio::test]
async fn a_field_that_the_form_does_not_show_cannot_be_posted() {
    let form = least(|| Form::new().except(["isGift"]), "Save").await;
    assert_eq!(saved(form.with_extra("isGift", "true")).await["isGift"], false);
}

#[tokio::test]
async fn bad_posts_get_a_client_error() {
    let router = router(Form::<Order>::new);
    let status = async |media: &str, body: String| {
        let request = Request::post("/").header("content-type", media).body(body.into());
        send(&router, request.unwrap()).await.status
    };
    let form = "application/x-www-form-urlencoded";
    assert_eq!(status("application/json", "{}".into()).await, 415);
    assert_eq!(status(form, "a=1&".repeat(20_001)).await, 413);
    for odd in
        ["count=256", "name=%00", "payment=gold", "due=2024-13-01T00:00", "extras[0].value=1"]
    {
        assert_eq!(status(form, format!("{odd}&name=a&count=1&payment=cash")).await, 422, "{odd}");
    }
    let rows = format!("tags[{}]=a&tags[x]=b&tags[=c&_remove=]&%FF=1", usize::MAX);
    assert_eq!(status(form, rows).await, 422);
}
