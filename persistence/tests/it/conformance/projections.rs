//! Reading some fields of an entity.

use tower_aspects::model::{Id, Model, Ref};
use tower_aspects::{FaultKind, LoadLevel};

use super::catalogue::{Category, Grade, Maker, Offer, Product, Review, Size, category, product};
use super::generator::Generator;
use super::shop::{shops, sql_shops};

/// In another order than the product's fields.
#[derive(Clone, Debug, PartialEq, Model)]
struct Card {
    reviews: Vec<Review>,
    offer: Offer,
    manual: String,
    maker: Option<Maker>,
    id: Id<Product>,
    size: Option<Size>,
    main: Option<Ref<Category>>,
    stock: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Model)]
struct Tag {
    price: f64,
    name: String,
}

#[test]
fn a_projection_has_the_values_of_the_whole_entity() {
    for shop in shops() {
        let mut generator = Generator::new(4);
        generator.categories = vec![shop.add(category("tools")).unwrap().id.get()];
        for _ in 0..30 {
            let added = shop.add(Product { sku: None, ..generator.model() }).unwrap();
            let Product { reviews, offer, manual, maker, id, size, main, stock, .. } =
                shop.get(&added, &LoadLevel::DEEP).unwrap();
            let (reviews, manual) = (reviews.get().unwrap().clone(), manual.get().unwrap().clone());
            let card: Card = shop.products.first_as(Product::ID.eq(id)).unwrap().unwrap();
            assert!(card.main.iter().all(|main| main.get().unwrap().name == "tools"));
            assert_eq!(card, Card { reviews, offer, manual, maker, id, size, main, stock });
        }
    }
}

#[test]
fn a_projection_is_of_the_first_match_or_of_none() {
    for shop in shops() {
        for (name, price) in [("a", 1.0), ("b", 2.0), ("c", 3.0)] {
            shop.add(Product { price, ..product(name) }).unwrap();
        }
        let above = |price: f64| shop.products.first_as(Product::PRICE.gt(price)).unwrap();
        assert_eq!([above(1.0), above(3.0)], [Some(Tag { price: 2.0, name: "b".into() }), None]);
    }
}

#[test]
fn a_projection_reads_no_other_column_list_or_relation() {
    for shop in sql_shops() {
        let main = Some(shop.add(category("tools")).unwrap().id.into());
        let id = shop.add(Product { main, ..product("a") }).unwrap().id;
        let ran = shop.statements(|| shop.products.first_as::<Tag>(Product::ID.eq(id)).unwrap());
        let columns: Vec<_> = ran.iter().filter_map(|sql| sql.split(" FROM ").next()).collect();
        assert_eq!(columns, [r#"SELECT t0."id", t0."price", t0."name""#]);
    }
}

#[test]
fn one_enum_in_the_place_of_another_is_a_fault() {
    #[derive(Clone, Debug, Model)]
    struct Wrong {
        offer: Grade,
    }
    for shop in shops() {
        let id = shop.add(product("a")).unwrap().id;
        let fault = shop.products.first_as::<Wrong>(Product::ID.eq(id)).unwrap_err();
        assert_eq!(fault.kind(), FaultKind::Internal);
        assert!(format!("{fault:?}").contains("`Wrong.offer` and `Product.offer` differ in type"));
    }
}
