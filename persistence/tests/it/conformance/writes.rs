use tower_aspects::model::{Criteria, Date, Deferred, Id, Model, Timestamp};
use tower_aspects::storage::Storage;
use tower_aspects::{FaultKind, LoadLevel};

use super::catalogue::{Category, Maker, Offer, Product, Reply, category, product, review};
use super::generator::Generator;
use super::shop::shops;

const DEEP: &LoadLevel = &LoadLevel::DEEP;

#[test]
fn an_entity_comes_back_as_it_was_stored() {
    let mut generator = Generator::new(1);
    for shop in shops() {
        generator.categories = vec![shop.add(category("tools")).unwrap().id.get()];
        for _ in 0..50 {
            let mut new = Product {
                sku: None,
                sold: None,
                added: Timestamp::UNIX_EPOCH,
                ..generator.model()
            };
            new.reviews.get_mut().unwrap().iter_mut().for_each(|review| review.replies.clear());
            let added = shop.add(new).unwrap();
            assert_eq!(added.version, 1);
            assert_eq!(shop.get(&added, DEEP), Some(added), "{}", shop.name);
        }
    }
}

#[test]
fn an_empty_struct_differs_from_none_and_an_empty_variant_from_another() {
    for shop in shops() {
        let new =
            Product { maker: Some(Maker { name: None }), offer: Offer::Note(None), ..product("a") };
        let added = shop.add(new).unwrap();
        assert_eq!(shop.get(&added, DEEP), Some(added));
    }
}

#[test]
fn times_are_kept_to_the_microsecond_and_found_by_the_time_that_was_given() {
    let time = |text: &str| text.parse::<Timestamp>().unwrap();
    let cases = [
        (time("2024-03-01T09:30:00.123456789Z"), time("2024-03-01T09:30:00.123456Z")),
        (time("1969-12-31T23:59:59.9999999Z"), time("1969-12-31T23:59:59.999999Z")),
        (Timestamp::MAX, Timestamp::MAX - jiff::SignedDuration::from_nanos(999)),
    ];
    for shop in shops() {
        for (given, kept) in cases {
            let mut new = Product { added: given, reviews: vec![review(1)].into(), ..product("a") };
            new.reviews.get_mut().unwrap()[0].replies.push(Reply { at: given, replies: vec![] });
            shop.add(new).unwrap();
            let found = shop.products.first(Product::ADDED.eq(given)).unwrap().unwrap();
            assert_eq!((found.added, found.reviews.get().unwrap()[0].replies[0].at), (kept, kept));
        }
    }
}

#[test]
fn a_value_that_one_store_cannot_keep_is_refused_by_all() {
    let endless = (0..40).fold(vec![], |replies, _| vec![Reply { replies, ..Reply::blank() }]);
    let mut nested = review(1);
    nested.replies = endless;
    let cases = [
        ("name", product("a\0b")),
        ("price", Product { price: f64::NAN, ..product("a") }),
        ("stock", Product { stock: Some(u64::MAX), ..product("a") }),
        ("released", Product { released: Some(Date::constant(-1, 1, 1)), ..product("a") }),
        ("added", Product { added: Timestamp::MIN, ..product("a") }),
        ("offer.note", Product { offer: Offer::Note(Some("\0".into())), ..product("a") }),
        ("reviews.replies", Product { reviews: vec![nested].into(), ..product("a") }),
    ];
    for shop in shops() {
        let stored = shop.add(product("stored")).unwrap();
        for (path, bad) in &cases {
            for fault in
                [shop.add(bad.clone()), shop.edit(&stored, |product| *product = bad.clone())]
            {
                let fault = fault.unwrap_err();
                assert_eq!(fault.kind(), FaultKind::Invalid);
                assert!(fault.violations()[0].path.starts_with(path), "{fault}");
            }
        }
    }
}

#[test]
fn a_duplicate_names_its_key_and_absent_values_never_clash() {
    for shop in shops() {
        let coded = Product { sku: Some("x".into()), ..product("a") };
        let first = shop.add(coded.clone()).unwrap();
        let fault = shop.add(coded.clone()).unwrap_err();
        assert_eq!(
            (fault.kind(), fault.message()),
            (FaultKind::Duplicate, "Another Product has this sku.")
        );
        assert_eq!(fault.violations()[0].path, "sku");
        shop.edit(&first, |product| product.sku = None).unwrap();
        shop.add(coded).expect("the key was freed");

        let root = shop.add(category("same")).unwrap();
        shop.add(category("same")).expect("neither has a parent");
        let child = Category { parent: Some(root.id.into()), ..category("same") };
        shop.add(child.clone()).unwrap();
        assert_eq!(
            shop.add(child).unwrap_err().message(),
            "Another Category has this name and parent."
        );
    }
}

#[test]
fn a_batch_with_one_duplicate_stores_nothing() {
    for shop in shops() {
        let coded =
            |number: usize| Product { sku: Some((number % 150).to_string()), ..product("a") };
        let mut batch: Vec<_> = (0..=150).map(coded).collect();
        assert_eq!(shop.products.add_all(&mut batch).unwrap_err().kind(), FaultKind::Duplicate);
        assert_eq!(shop.products.count(Criteria::new()), Ok(0));
        assert_eq!(batch[0].id, Id::UNSAVED);
    }
}

#[test]
fn a_relation_must_lead_somewhere_for_as_long_as_it_exists() {
    for shop in shops() {
        let tools = shop.add(category("tools")).unwrap();
        let linked =
            |id: Id<Category>| Product { categories: vec![id.into()].into(), ..product("a") };
        assert_eq!(shop.add(linked(Id::new(99))).unwrap_err().kind(), FaultKind::Dangling);
        let hammer = shop.add(linked(tools.id)).unwrap();
        let fault = shop.storage.delete(&tools).unwrap_err();
        assert_eq!(fault.kind(), FaultKind::Dangling);
        assert_eq!(fault.message(), "Category 1 cannot be removed while something refers to it.");
        shop.storage.delete(&hammer).unwrap();
        let tools = shop.edit(&tools, |tools| tools.parent = Some(tools.id.into())).unwrap();
        shop.storage.delete(&tools).expect("only it refers to itself");
    }
}

#[test]
fn of_two_edits_of_one_version_the_first_wins() {
    for shop in shops() {
        let read = shop.add(Product { labels: vec!["old".into()], ..product("a") }).unwrap();
        let won = shop.edit(&read, |product| product.price = 1.0).unwrap();
        let lost = shop.edit(&read, |product| product.labels.clear());
        assert_eq!(lost.unwrap_err().kind(), FaultKind::Conflict);
        assert_eq!(shop.storage.delete(&read).unwrap_err().kind(), FaultKind::Conflict);
        assert_eq!(shop.get(&read, DEEP), Some(won));
    }
}

#[test]
fn the_id_of_a_removed_entity_is_not_given_again() {
    for shop in shops() {
        let removed = shop.add(product("a")).unwrap();
        shop.storage.delete(&removed).unwrap();
        assert_ne!(shop.add(product("b")).unwrap().id, removed.id);
    }
}

#[test]
fn what_a_new_entity_has_not_loaded_is_stored_empty() {
    for shop in shops() {
        let added = shop.add(Product { manual: Deferred::blank(), ..Product::blank() }).unwrap();
        assert_eq!(
            shop.get(&added, DEEP),
            Some(Product { id: added.id, version: 1, ..product("") })
        );
    }
}

#[test]
fn more_values_than_one_statement_can_bind_are_split() {
    let words = || (0..70_000).map(|number| number.to_string());
    for shop in shops() {
        let mut batch: Vec<_> = (0..1_333).map(|number| product(&number.to_string())).collect();
        batch[7].labels = words().take(12_000).collect();
        shop.products.add_all(&mut batch).unwrap();
        for added in [&batch[7], &batch[100], &batch[1_332]] {
            assert_eq!(shop.get(added, DEEP).as_ref(), Some(added));
        }
        assert_eq!(shop.products.count(Product::NAME.one_of(words().skip(333))), Ok(1_000));
        let prices = (0..70_000).map(|number| f64::from(number) / 10.0);
        assert_eq!(shop.products.count(Product::PRICE.one_of(prices)), Ok(1_333));
    }
}
