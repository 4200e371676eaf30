use axum::Router;
use axum::body::Body;
use axum::routing::post;
use jiff::tz::{Offset, TimeZone};
use serde_json::json;
use tower_aspects::pointcut::{all, cflow, route};
use tower_aspects::{Call, Fault, FaultKind, Weave, before};
use tower_aspects_distribution::http::ProblemDocuments;
use tower_aspects_distribution::rest::{Api, Json};

use super::shop::{Error, Product, Shop, ShopFacade, handle, table};
use super::{ask, request, send};

fn serve(api: Api) -> Router {
    api.routes().unwrap().weave(&Weave::new().with(all(), ProblemDocuments)).unwrap()
}

async fn stocked() -> Router {
    let router = serve(table().serve(&handle()).max_body_bytes(200));
    assert_eq!(
        ask(&router, "POST /products", json!({"name": "Scooter", "price": 300})).await.status,
        201
    );
    router
}

#[tokio::test]
async fn create_get_patch_and_delete_have_their_statuses() {
    let router = Router::new().nest("/shop", serve(table().serve(&handle())));
    let created =
        ask(&router, "POST /shop/products", json!({"name": "Scooter", "price": 300})).await;
    assert_eq!((created.status, created.header("location")), (201, "/shop/products/7"));
    let found = ask(&router, "GET /shop/products/7", "").await;
    assert_eq!(
        (found.status, found.header("content-type"), found.json()),
        (200, "application/json", created.json())
    );
    let patched = ask(&router, "PATCH /shop/products/7", json!({"version": 1, "price": 250})).await;
    assert_eq!(
        (patched.status, &patched.json()["price"], &patched.json()["name"]),
        (200, &json!(250), &json!("Scooter"))
    );
    let deleted = ask(&router, "DELETE /shop/products/7", "").await;
    assert_eq!((deleted.status, deleted.text.as_str()), (204, ""));
    ask(&router, "GET /shop/products/7", "").await.problem(404);
}

#[tokio::test]
async fn a_patch_is_refused_when_stale_or_when_it_names_what_cannot_be_edited() {
    let router = stocked().await;
    let patch = async |body| ask(&router, "PATCH /products/7", body).await;
    patch(json!({"version": 0, "price": 1})).await.problem(409);
    assert_eq!(
        patch(json!({"version": 1, "addedAt": null})).await.violations(),
        ["addedAt editable"]
    );
    assert_eq!(patch(json!({"version": 1, "id": 8})).await.violations(), ["id editable"]);
    assert_eq!(patch(json!({"price": 0})).await.violations(), ["version required", "price min"]);
    assert_eq!(patch(json!({"version": 1, "id": 7})).await.status, 200);
}

#[tokio::test]
async fn missing_mistyped_and_invalid_values_come_in_one_answer() {
    let router = stocked().await;
    let answer =
        ask(&router, "POST /products", json!({"price": 0, "colour": 1, "addedAt": 3})).await;
    assert_eq!(
        answer.violations(),
        ["colour unknown", "addedAt type", "name required", "price min"]
    );
    let answer = ask(&router, "POST /batches", json!({"product": {"price": 0}})).await;
    assert_eq!(answer.violations(), ["name required", "copies required", "price min"]);
}

#[tokio::test]
async fn an_action_takes_its_parameters_from_the_path_and_the_keys_of_the_body() {
    let router = stocked().await;
    assert_eq!(ask(&router, "POST /products/7/sell", json!({"count": 3})).await.json(), 0);
    assert_eq!(ask(&router, "POST /products/7/sell", "").await.json(), 2);
    let twice = ask(&router, "POST /products/7/sell", json!({"productId": 8})).await;
    assert_eq!(twice.violations(), ["productId unknown"]);
}

#[tokio::test]
async fn a_business_error_has_its_status_its_text_and_its_data() {
    let answer = ask(&stocked().await, "POST /products/7/sell", json!({"count": 4})).await;
    assert_eq!(answer.problem(409), "Only 3 are left.");
    assert_eq!(answer.json()["error"], json!({"soldOut": {"left": 3}}));
}

#[tokio::test]
async fn a_list_takes_named_parameters_beside_criteria_in_the_query_or_the_body() {
    let router = serve(table().serve(&handle()).time_zone(TimeZone::fixed(Offset::constant(2))));
    let expected = json!([
        "a",
        "b",
        "3",
        "price=gt:1",
        "price=lt:9",
        "soldAt=gte:2024-02-29T22:00:00Z",
        "pageSize=5"
    ]);
    let line = "GET /products?tags=a&price=gt:1&tags=b&shelf=3&price=lt:9&soldAt=gte:2024-03-01&pageSize=5";
    assert_eq!(ask(&router, line, "").await.json()["items"], expected);
    let body = json!({"price": ["gt:1", "lt:9"], "soldAt": "gte:2024-03-01", "pageSize": 5});
    assert_eq!(
        ask(&router, "POST /products/search?tags=a&tags=b&shelf=3", body).await.json()["items"],
        expected
    );
}

#[tokio::test]
async fn what_cannot_be_read_is_a_400_that_names_it() {
    let router = stocked().await;
    for (line, body, expected) in [
        ("POST /products", "{\"name\": ", "line 1 column 9"),
        ("POST /products", "{} {}", "trailing characters"),
        ("GET /products/seven", "", "id: Must be an id"),
        ("GET /products/%FF", "", "UTF-8"),
        ("GET /products/7?expand=all", "", "expand: There is no such query parameter"),
        ("GET /products?shelf=1&shelf=2", "", "shelf: Given twice"),
        ("GET /products?shelf=300", "", "shelf: Must be a whole number from 0 to 255"),
        ("GET /products?nmae=a", "", "Did you mean name?"),
        ("GET /products?name=S%E3o", "", "not UTF-8"),
        ("POST /products/search", "{\"addedAt\": \"null:true\"}", "Cannot filter by \"addedAt\""),
    ] {
        let detail = ask(&router, line, body).await.problem(400);
        assert!(detail.contains(expected), "{line}: {detail}");
    }
}

#[tokio::test]
async fn a_body_past_the_limit_is_refused_even_if_it_never_ends() {
    let router = stocked().await;
    assert_eq!(ask(&router, "POST /products/7/sell", format!("{:200}", "{}")).await.status, 200);
    ask(&router, "POST /products/7/sell", format!("{:201}", "{}")).await.problem(413);
    let endless = Body::from_stream(futures_util::stream::repeat_with(|| Ok::<_, Fault>(" ")));
    send(&router, request("POST /products", endless)).await.problem(413);
}

#[tokio::test]
async fn a_browser_must_call_its_body_json() {
    let router = stocked().await;
    for (media, status) in [("text/plain", 415), ("Application/JSON; charset=utf-8", 200)] {
        let mut request = request("POST /products/7/sell", "{}");
        request.headers_mut().insert("origin", "http://example.org".parse().unwrap());
        request.headers_mut().insert("content-type", media.parse().unwrap());
        assert_eq!(send(&router, request).await.status, status);
    }
}

#[tokio::test]
async fn a_reply_that_holds_a_secret_is_not_to_be_cached() {
    let answer = ask(&stocked().await, "POST /unlock", json!({"password": "p"})).await;
    assert_eq!((answer.status, answer.header("cache-control")), (200, "no-store"));
}

#[tokio::test]
async fn a_facade_can_be_woven_by_the_route_that_calls_it() {
    async fn deny(_: &mut Call<ShopFacade>) -> Result<(), Error> {
        Err(Fault::new(FaultKind::Denied, "Not from here.").into())
    }
    let weave = Weave::new()
        .beside(table().join_points())
        .with(cflow(route("POST /products*")), before(deny));
    let shop = weave.over(&handle()).unwrap();
    let router = serve(table().serve(&shop));
    assert!(shop.list(vec![], None, Default::default()).await.is_ok());
    assert_eq!(ask(&router, "GET /products", "").await.status, 200);
    ask(&router, "POST /products/search", "").await.problem(403);
    // The aspect answers before the missing fields are reported.
    ask(&router, "POST /products", "{}").await.problem(403);
}

#[test]
fn every_binding_that_cannot_work_is_reported_at_start() {
    let api = table()
        .get("/sales/{productId}", ShopFacade::SELL)
        .get("/audit", ShopFacade::AUDIT)
        .get("/things/{thing}", ShopFacade::FIND)
        .get("/unlock", ShopFacade::UNLOCK)
        .delete("/products", ShopFacade::ADD)
        .list("/found", ShopFacade::FIND)
        .create("/products", ShopFacade::ADD_MANY)
        .get("/items/{id}", ShopFacade::FIND)
        .action("/items/{productId}", ShopFacade::SELL);
    let error = api.routes().err().unwrap().to_string();
    for expected in [
        "to Shop::sell: a GET must change nothing",
        "it is #[internal]",
        "{thing} is none of its parameters (id)",
        "`password` is secret",
        "`product` cannot be in a query string",
        "a list takes Criteria",
        "POST is bound to Shop::add already",
        "write it as /items/{id}",
        "no handle of Shop was given",
    ] {
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[tokio::test]
async fn a_hand_written_handler_reads_checks_and_writes_models() {
    let router = Router::new().route("/echo", post(async |product: Json<Product>| product));
    assert_eq!(
        ask(&router, "POST /echo", json!({"name": "A", "price": 2})).await.json()["price"],
        2
    );
    assert_eq!(
        ask(&router, "POST /echo", json!({"price": 0})).await.violations(),
        ["name required", "price min"]
    );
}
