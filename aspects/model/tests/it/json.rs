use serde_json::json;
use tower_aspects_model::query::TimeZone;
use tower_aspects_model::schema::{Direction, Schemas};
use tower_aspects_model::{Bytes, Change, Criteria, Id, Model, Page, Ref, json};

use crate::shop::{Category, Fuel, Power, Product};

fn scooter() -> Product {
    let category = Category { id: Id::new(4), name: "Scooters".into(), ..Category::blank() };
    Product {
        id: Id::new(1),
        version: 2,
        name: "São \"Paulo\"".into(),
        price: 1.1,
        added_at: "2024-03-01T09:30:00.000001Z".parse().ok(),
        best_before: "2030-01-31".parse().ok(),
        power: Power::Electric { watts: 350, plug: Some("F".into()) },
        categories: vec![Ref::from(&category), Id::new(7).into()].into(),
        photo: Bytes(vec![0, 255]).into(),
        labels: [("colour".to_owned(), "red".to_owned())].into(),
        ..Product::blank()
    }
}

/// The value, and each violation as `path facet`.
fn read<T: Model>(text: impl ToString) -> (T, Vec<String>) {
    let mut value = T::blank();
    let found = json::read(text.to_string().as_bytes(), T::SHAPE, value.slot(), &TimeZone::UTC);
    (value, found.unwrap().iter().map(|found| format!("{} {}", found.path, found.facet)).collect())
}

fn patched(patch: serde_json::Value) -> Product {
    let ((change, violations), mut product) = (read::<Change<Product>>(patch), scooter());
    assert_eq!(violations, [""; 0]);
    change.apply(&mut product).unwrap();
    product
}

#[test]
fn every_kind_of_value_has_its_documented_form() {
    let category = json!({"id": 4, "version": 0, "name": "Scooters", "updatedAt": null, "parent": null, "margin": null, "key": null});
    let expected = json!({
        "id": 1, "version": 2, "name": "São \"Paulo\"", "description": null, "price": 1.1, "stock": 0,
        "visible": false, "addedAt": "2024-03-01T09:30:00.000001Z", "bestBefore": "2030-01-31",
        "power": {"electric": {"watts": 350, "plug": "F"}}, "categories": [category, {"id": 7}],
        "maker": null, "cost": null, "photo": "AP8=", "labels": {"colour": "red"},
    });
    assert_eq!(json::to_value(scooter().view()), expected);
    assert_eq!(json::to_value(Power::Manual.view()), json!("manual"));
    assert_eq!(json::to_value(Power::Fuel(Fuel::Gas).view()), json!({"fuel": "gas"}));
}

#[test]
fn what_was_written_reads_back_with_its_relations() {
    let product = Product { price: f64::NEG_INFINITY, ..scooter() };
    let back: Product = json::from_slice(&json::to_vec(product.view())).unwrap();
    assert_eq!(back, product);
    let categories = back.categories.get().unwrap();
    assert_eq!(categories[0].get().unwrap().name, "Scooters");
    assert!(categories[1].get().is_err());
}

#[test]
fn not_loaded_differs_from_empty() {
    let shallow = json::to_value(Product::blank().view());
    assert!(shallow.get("categories").is_none());
    assert!(!read::<Product>(&shallow).0.categories.is_loaded());
    let empty = Product { categories: Vec::new().into(), ..Product::blank() };
    assert_eq!(read::<Product>(json::to_value(empty.view())).0, empty);
}

#[test]
fn a_caller_cannot_pass_off_a_related_entity() {
    let (relation, violations) = read::<Ref<Category>>(json!({"id": 4, "name": "Forged"}));
    assert_eq!((relation.id().get(), relation.get().is_ok(), violations.len()), (4, false, 0));
    assert_eq!(read::<Ref<Category>>(9).0.id().get(), 9);
}

#[test]
fn every_missing_unknown_and_mistyped_value_is_reported_at_once() {
    let text = r#"{"nmae": {"a": [1]}, "price": "1", "stock": 256, "visible": null, "cost": 1.5,
        "addedAt": "2024-03-01", "power": {"electric": {}}, "categories": [1, "x", {}], "cost": 2}"#;
    let expected = [
        "nmae unknown",
        "price type",
        "stock type",
        "visible required",
        "cost type",
        "addedAt type",
        "power.electric.watts required",
        "categories[1] type",
        "categories[2].id required",
        "cost unknown",
        "name required",
    ];
    assert_eq!(read::<Product>(text).1, expected);
}

#[test]
fn an_enum_takes_exactly_one_known_variant() {
    let both = json!({"fuel": "gas", "electric": {"watts": 1}});
    for wrong in [json!({}), json!("electric"), json!("steam"), json!({"steam": 1}), both, json!(0)]
    {
        assert_eq!(read::<Power>(&wrong).1, [" type"], "{wrong}");
    }
}

#[test]
fn a_whole_number_may_be_written_with_a_fraction_of_zero() {
    assert_eq!(read::<u8>("4.0"), (4, vec![]));
    assert_eq!(read::<u64>(u64::MAX), (u64::MAX, vec![]));
    assert_eq!(read::<f32>("1e300").1, [" type"]);
    let criteria = Product::STOCK.eq(3).and(Product::PRICE.eq(2.5)).page_size(5);
    assert_eq!(read(r#"{"inStock": 3.0, "price": 2.5, "pageSize": 5.0}"#), (criteria, vec![]));
}

#[test]
fn text_that_is_not_json_or_not_utf_8_is_called_that() {
    let cause = |text: &[u8]| json::from_slice::<String>(text).unwrap_err().to_string();
    assert_eq!(cause(b"```"), "invalid JSON: expected value at line 1 column 1");
    for text in [&b"\"S\xe3o\""[..], b"\xff\xfe\"\0\"\0", b"\"\0a\0\"\0"] {
        assert!(cause(text).starts_with("the text is not in UTF-8"), "{}", cause(text));
    }
}

#[test]
fn nesting_and_violations_are_bounded() {
    #[derive(Clone, Model)]
    struct Tree {
        children: Vec<Tree>,
    }
    let deep = r#"{"children":["#.repeat(10_000);
    let error = json::read(deep.as_bytes(), Tree::SHAPE, Tree::blank().slot(), &TimeZone::UTC);
    assert!(error.unwrap_err().to_string().contains("nested more than 64 deep"));
    assert_eq!(read::<Vec<Product>>(json!(vec![0; 10_000])).1.len(), json::MAX_VIOLATIONS);
}

#[test]
fn a_patch_changes_only_what_it_names() {
    let product = patched(json!({"version": 2, "power": {"electric": {"watts": 500}}, "maker": 3}));
    let power = Power::Electric { watts: 500, plug: Some("F".into()) };
    assert_eq!(product, Product { power, maker: Some(Id::new(3).into()), ..scooter() });
}

#[test]
fn null_in_a_patch_clears_an_option_or_a_list_and_takes_a_variant_away() {
    let product =
        patched(json!({"version": 2, "power": {"electric": {"plug": null}}, "categories": null}));
    assert_eq!(product.power, Power::Electric { watts: 350, plug: None });
    assert_eq!(product.categories.get().unwrap().len(), 0);
    let product = patched(json!({"version": 2, "power": {"fuel": "gas", "electric": null}}));
    assert_eq!(product.power, Power::Fuel(Fuel::Gas));
}

#[test]
fn the_schema_of_a_patch_admits_null_where_it_clears() {
    let mut schemas = Schemas::new("#/");
    schemas.of(Change::<Product>::SHAPE, Direction::Input);
    let fields = &schemas.into_definitions()["ProductChange"]["properties"];
    assert_eq!(fields["categories"]["type"], json!(["array", "null"]));
    assert_eq!(fields["name"]["type"], "string");
}

#[test]
fn a_patch_needs_its_version_and_cannot_clear_what_is_required() {
    assert_eq!(
        read::<Change<Product>>(json!({"name": null})).1,
        ["name required", "version required"]
    );
}

#[test]
fn changes_in_a_list_survive_the_round_trip() {
    let after =
        Product { power: Power::Electric { watts: 1, plug: None }, price: 9.0, ..scooter() };
    let changes = vec![Change::between(&scooter(), &after)];
    let back: Vec<Change<Product>> = json::from_slice(&json::to_vec(changes.view())).unwrap();
    assert_eq!((back[0].id(), back[0].fields()), (after.id, changes[0].fields()));
    let mut product = scooter();
    back[0].apply(&mut product).unwrap();
    assert_eq!(product, after);
}

#[test]
fn a_page_reached_by_cursor_leaves_the_totals_out() {
    assert_eq!(
        json::to_value(Page::new(vec![1]).view()),
        json!({"items": [1], "nextCursor": null})
    );
}

#[test]
fn criteria_in_json_pass_the_same_gate() {
    #[derive(Clone, Debug, PartialEq, Model)]
    struct Search {
        criteria: Criteria<Product>,
    }
    let criteria = Product::PRICE.gt(3).and(Product::PRICE.lt(9)).page_size(5);
    let (search, _) =
        read::<Search>(json!({"criteria": {"price": ["gt:3", "lt:9"], "pageSize": 5}}));
    assert_eq!(search.criteria, criteria);
    assert_eq!(json::from_slice::<Search>(&json::to_vec(search.view())).unwrap(), search);
    let hidden = json::from_slice::<Search>(br#"{"criteria": {"cost": 1}}"#).unwrap_err();
    assert!(hidden.to_string().starts_with("Cannot filter by \"cost\""));
}

#[test]
fn an_empty_patch_of_a_variant_keeps_its_data_and_only_chooses_it() {
    let patch = json!({"id": 1, "version": 2, "power": {"electric": {}}});
    assert_eq!(patched(patch.clone()).power, scooter().power);
    let (change, _) = read::<Change<Product>>(&patch);
    assert_eq!(json::to_value(change.view()), patch);
    let mut other = Product { power: Power::blank(), ..scooter() };
    assert!(!matches!(other.power, Power::Electric { .. }));
    change.apply(&mut other).unwrap();
    assert_eq!(other.power, Power::Electric { watts: 0, plug: None });
}

#[test]
fn a_value_that_cannot_be_written_is_an_error() {
    assert!(json::try_to_vec(Criteria::<Product>::new().view()).is_err());
}
