use axum::Router;
use serde_json::{Value, json};
use tower_aspects::Weave;

use super::ask;
use super::shop::{handle, table};

fn references<'a>(value: &'a Value, found: &mut Vec<&'a str>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| references(item, found)),
        Value::Object(object) => {
            found.extend(object.get("$ref").and_then(Value::as_str));
            object.values().for_each(|item| references(item, found));
        }
        _ => {}
    }
}

#[test]
fn every_reference_leads_somewhere() {
    let (document, mut found) = (table().openapi().unwrap(), Vec::new());
    references(&document, &mut found);
    assert!(found.contains(&"#/components/schemas/ProductChange"));
    found
        .iter()
        .for_each(|reference| assert!(document.pointer(&reference[1..]).is_some(), "{reference}"));
}

#[test]
fn each_filter_has_its_operators_values_and_an_example_that_works() {
    let document = table().openapi().unwrap();
    let parameters = document["paths"]["/products"]["get"]["parameters"].as_array().unwrap();
    let names: Vec<_> =
        parameters.iter().map(|parameter| parameter["name"].as_str().unwrap()).collect();
    assert_eq!(
        names.join(" "),
        "tags shelf id name price soldAt anyOf sortBy pageSize pageNumber cursor"
    );
    let expected = "What it is called. Operators: eq, neq, gt, gte, lt, lte, in, nin, btn, nbtn, null, contains, starts. Values: text.";
    assert_eq!(parameters[3]["description"], expected);
    let examples = names
        .iter()
        .zip(parameters)
        .filter_map(|(name, it)| Some((name, it["example"][0].as_str()?)));
    let criteria = tower_aspects::model::Criteria::<super::shop::Product>::read(
        examples,
        &jiff::tz::TimeZone::UTC,
    );
    assert_eq!(criteria.unwrap().query().filters.len(), 4);
}

#[test]
fn facets_errors_and_authentication_are_documented() {
    let document = table().openapi().unwrap();
    let (paths, schemas) = (&document["paths"], &document["components"]["schemas"]);
    assert_eq!(schemas["ProductInput"]["properties"]["name"]["maxLength"], 20);
    assert_eq!(schemas["ProductInput"]["required"], json!(["name", "price"]));
    let (get, delete) = (&paths["/products/{id}"]["get"], &paths["/products/{id}"]["delete"]);
    assert_eq!((&get["security"], &delete["security"]), (&Value::Null, &json!([{"bearer": []}])));
    let statuses = |operation: &Value| {
        Vec::from_iter(operation["responses"].as_object().unwrap().keys().cloned()).join(" ")
    };
    assert_eq!(statuses(get), "200 400 404 503 default");
    assert_eq!(statuses(delete), "204 400 401 403 404 409 422 429 503 default");
    assert_eq!(
        paths["/products/{productId}/sell"]["post"]["parameters"][1]["name"],
        "Idempotency-Key"
    );
}

#[tokio::test]
async fn the_page_links_only_to_what_is_served_beside_it_under_any_prefix() {
    let routes = table().serve(&handle()).routes().unwrap();
    let router = Router::new().nest("/shop", routes.weave(&Weave::new()).unwrap());
    let page = ask(&router, "GET /shop/v2/docs", "").await;
    assert!(page.header("content-security-policy").starts_with("default-src 'none'"));
    let links =
        ["href=\"", "src=\""].into_iter().flat_map(|attribute| page.text.split(attribute).skip(1));
    let links: Vec<_> = links.map(|rest| rest.split('"').next().unwrap()).collect();
    assert_eq!(links.len(), 4);
    for link in links {
        let line = format!("GET /shop/{}", link.strip_prefix("./../").unwrap());
        assert_eq!(ask(&router, &line, "").await.status, 200, "{link}");
    }
    assert_eq!(
        ask(&router, "GET /shop/v2/openapi.json", "").await.json(),
        table().openapi().unwrap()
    );
}
