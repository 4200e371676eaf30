//! What criteria mean, by example.

use jiff::tz::TimeZone;
use tower_aspects::FaultKind;
use tower_aspects::model::query::Group;
use tower_aspects::model::reflect::Value;
use tower_aspects::model::{Criteria, Id, Model, Timestamp};

use super::catalogue::{Category, Grade, Product, Reply, Review, Size, category, product};
use super::shop::{Shop, shops, sql_shops};

fn parse(text: &str) -> Criteria<Product> {
    Criteria::parse(text, &TimeZone::UTC).unwrap()
}

fn names(shop: &Shop, criteria: impl Into<Criteria<Product>>) -> Vec<String> {
    let page = shop.products.page(criteria).unwrap();
    page.items.into_iter().map(|product| product.name).collect()
}

fn with_names(names: &[&str]) -> Vec<Shop> {
    let stock = |shop: &Shop| names.iter().for_each(|name| drop(shop.add(product(name)).unwrap()));
    shops().into_iter().inspect(stock).collect()
}

/// Five products in three categories, of which "garden" was updated last.
fn hardware() -> Vec<Shop> {
    let stock = |shop: &Shop| {
        let [tools, garden, sale] =
            [("tools", 2), ("garden", 3), ("sale", 1)].map(|(name, second)| {
                let updated_at = Timestamp::from_second(second).unwrap();
                shop.add(Category { updated_at, ..category(name) }).unwrap().id.into()
            });
        let rows: [(_, _, _, _, &[&tower_aspects::model::Ref<Category>]); 5] = [
            ("hammer", 20.0, Some(5), true, &[&tools, &sale]),
            ("spade", 30.0, None, true, &[&tools, &garden]),
            ("mower", 400.0, Some(1), true, &[&garden]),
            ("seeds", 20.0, Some(5), false, &[&sale]),
            ("voucher", 10.0, None, true, &[]),
        ];
        for (name, price, stock, visible, links) in rows {
            let categories = links.iter().copied().cloned().collect::<Vec<_>>().into();
            shop.add(Product { price, stock, visible, categories, ..product(name) }).unwrap();
        }
    };
    shops().into_iter().inspect(stock).collect()
}

fn assert_lists(cases: &[(&str, &[&str])]) {
    for shop in hardware() {
        for (text, expected) in cases {
            assert_eq!(names(&shop, parse(text)), *expected, "{} for {text}", shop.name);
        }
    }
}

#[test]
fn products_are_filtered_and_sorted_by_their_own_fields_and_their_categories() {
    assert_lists(&[
        ("id=gt:3", &["seeds", "voucher"]),
        ("id=in:1;3;4", &["hammer", "mower", "seeds"]),
        ("id=btn:2;4", &["spade", "mower", "seeds"]),
        ("id=2", &["spade"]),
        ("id=gte:2&id=neq:3", &["spade", "seeds", "voucher"]),
        ("id=gt:1&price=lte:300&visible=true", &["spade", "voucher"]),
        ("sortBy=price;id", &["voucher", "hammer", "seeds", "spade", "mower"]),
        ("sortBy=price&sortBy=-id", &["voucher", "seeds", "hammer", "spade", "mower"]),
        ("sortBy=-price;+id", &["mower", "spade", "hammer", "seeds", "voucher"]),
        ("categories.id=1", &["hammer", "spade"]),
        ("sortBy=categories.updatedAt;-price", &["hammer", "seeds", "spade", "mower", "voucher"]),
        ("sortBy=-categories.updatedAt;price", &["spade", "mower", "hammer", "seeds", "voucher"]),
    ]);
}

#[test]
fn a_filter_that_business_code_adds_holds_whatever_the_caller_sent() {
    for shop in hardware() {
        let public = |text| names(&shop, parse(text).and(Product::VISIBLE.eq(true)));
        assert_eq!(public("price=20"), ["hammer"]);
        assert_eq!(public("visible=false"), [""; 0]);
    }
}

#[test]
fn a_filter_through_a_to_many_relation_gives_and_counts_each_parent_once() {
    for shop in hardware() {
        let page =
            shop.products.page(parse("categories.name=in:tools;garden;sale&pageSize=3")).unwrap();
        assert_eq!((page.items.len(), page.total_items, page.total_pages), (3, Some(4), Some(2)));
    }
    assert_lists(&[
        ("categories.name=tools&categories.name=sale", &["hammer"]),
        ("categories.name=neq:tools", &["mower", "seeds", "voucher"]),
        ("categories.id=null:true", &["voucher"]),
    ]);
}

#[test]
fn absent_values_sort_last_in_both_directions_and_the_id_breaks_ties() {
    assert_lists(&[
        ("sortBy=stock", &["mower", "hammer", "seeds", "spade", "voucher"]),
        ("sortBy=-stock", &["hammer", "seeds", "mower", "spade", "voucher"]),
    ]);
}

#[test]
fn negative_tests_keep_a_row_whose_value_is_absent() {
    let kept = &["spade", "mower", "voucher"];
    assert_lists(&[("stock=neq:5", kept), ("stock=nin:4;5", kept), ("stock=nbtn:2;9", kept)]);
    assert_lists(&[
        ("stock=lt:5", &["mower"]),
        ("stock=lt:18446744073709551615", &["hammer", "mower", "seeds"]),
    ]);
}

#[test]
fn wildcards_in_a_search_are_literal() {
    let texts = ["100%", "a_b", "a\\b", "a*b", "a?b", "[ab]", "a.b", "a!b", "axb"];
    for shop in with_names(&texts) {
        for (needle, found) in ["%", "_", "\\", "*", "?", "[ab]", ".", "!"].into_iter().zip(texts) {
            assert_eq!(names(&shop, Product::NAME.contains(needle)), [found], "{}", shop.name);
        }
    }
}

#[test]
fn a_search_ignores_case_in_every_script_and_keeps_accents() {
    for shop in with_names(&["CAFÉ", "café", "cafe", "ΟΔΟΣ", "İstanbul", "Straße"]) {
        assert_eq!(names(&shop, Product::NAME.contains("fÉ")), ["CAFÉ", "café"]);
        assert_eq!(names(&shop, Product::NAME.starts("οδοσ")), ["ΟΔΟΣ"]);
        assert_eq!(names(&shop, Product::NAME.starts("İST")), ["İstanbul"]);
        assert_eq!(names(&shop, Product::NAME.contains("\u{307}s")), ["İstanbul"]);
        assert_eq!(names(&shop, Product::NAME.contains("ẞ")), ["Straße"]);
        assert_eq!(names(&shop, Product::NAME.starts("afe")), [""; 0]);
    }
}

#[test]
fn the_longest_search_works_and_a_longer_one_is_refused() {
    let long = "\u{212A}𐐀".repeat(2_000);
    for shop in with_names(&[&long, "short"]) {
        assert_eq!(shop.products.count(Product::NAME.contains(&*long)), Ok(1), "{}", shop.name);
        let refused = shop.products.count(Product::NAME.contains(format!("{long}a")));
        assert_eq!(refused.unwrap_err().kind(), FaultKind::Unreadable);
    }
}

#[test]
fn text_sorts_by_code_point_and_variants_as_in_the_source() {
    for shop in with_names(&["é", "a", "😀", "Z", "\u{FFFD}"]) {
        assert_eq!(names(&shop, parse("sortBy=name")), ["Z", "a", "é", "\u{FFFD}", "😀"]);
        shop.add(Product { grade: Grade::High, ..product("high") }).unwrap();
        shop.add(Product { grade: Grade::Medium, ..product("medium") }).unwrap();
        let better = Criteria::from(Product::GRADE.gt(Grade::Low));
        assert_eq!(names(&shop, better.sort(Product::GRADE.ascending())), ["medium", "high"]);
    }
}

#[test]
fn criteria_that_make_no_sense_are_the_callers_fault_and_a_page_past_the_end_is_empty() {
    let senseless: [Criteria<Product>; 7] = [
        Product::NAME.eq("a\0").into(),
        Product::NAME.contains("\0").into(),
        Product::PRICE.gt(f64::NAN).into(),
        Product::SIZE.eq(Size::blank()).into(),
        Criteria::new().sort(Product::PIN.ascending()),
        Criteria::new().sort(Product::REVIEWS.ascending()),
        Criteria::new().cursor("WyIraWQiLFsieCJdXQ"),
    ];
    for shop in hardware() {
        for criteria in &senseless {
            let fault = shop.products.page(criteria.clone()).unwrap_err();
            assert_eq!(fault.kind(), FaultKind::Unreadable, "{} for {criteria:?}", shop.name);
        }
        let page = shop.products.page(Criteria::new().page_number(u64::MAX)).unwrap();
        assert_eq!((page.items.len(), page.total_items), (0, Some(5)));
    }
}

#[test]
fn thousands_of_alternatives_are_one_query() {
    let any = (0..3_000).map(|price| Product::PRICE.eq(price * 20)).reduce(|a, b| a.or(b));
    let any = Criteria::from(any.unwrap());
    for shop in hardware() {
        assert_eq!(names(&shop, any.clone()), ["hammer", "mower", "seeds"]);
    }
}

#[test]
fn criteria_on_what_is_kept_as_json_are_refused_with_the_remedy() {
    for shop in sql_shops() {
        let replied = Product::REVIEWS.then(Review::REPLIES).then(Reply::AT).present();
        let fault = shop.products.count(replied).unwrap_err();
        assert_eq!(fault.kind(), FaultKind::Unsupported);
        assert!(format!("{fault:?}").contains("give the list a table"), "{fault:?}");
    }
}

#[test]
fn spellings_that_fold_alike_are_one_group() {
    for shop in with_names(&["Café", "CAFÉ", "café", "Bar", "bar"]) {
        let groups =
            shop.products.groups(Criteria::new(), [Product::NAME.group_ignoring_case()], 3);
        assert_eq!(groups.unwrap(), [Group::new(vec![Value::Text("café".into())], 3)]);
    }
}

#[test]
fn a_long_list_of_keys_finds_its_rows_and_its_opposite_the_others() {
    let skus = || (2..40).map(|number| format!("s{number}"));
    for shop in shops() {
        for (name, sku) in [("a", Some("s1")), ("b", Some("s2")), ("c", None)] {
            shop.add(Product { sku: sku.map(str::to_owned), ..product(name) }).unwrap();
        }
        assert_eq!(names(&shop, Product::SKU.one_of(skus())), ["b"], "{}", shop.name);
        assert_eq!(names(&shop, Product::SKU.none_of(skus())), ["a", "c"], "{}", shop.name);
        assert_eq!(names(&shop, Product::ID.one_of((3..40).map(Id::new))), ["c"], "{}", shop.name);
    }
}

#[test]
fn a_long_list_of_floats_matches_to_the_last_bit() {
    let mut rng = fastrand::Rng::with_seed(4);
    let floats = std::iter::repeat_with(|| f64::from_bits(rng.u64(..)));
    let prices: Vec<_> = floats.filter(|price| price.is_finite()).take(500).collect();
    for shop in shops() {
        let mut batch: Vec<_> =
            prices.iter().map(|&price| Product { price, ..product("a") }).collect();
        shop.products.add_all(&mut batch).unwrap();
        assert_eq!(shop.products.count(Product::PRICE.one_of(prices.clone())), Ok(500));
        let neighbours = prices.iter().map(|price| price.next_up());
        assert_eq!(shop.products.count(Product::PRICE.one_of(neighbours)), Ok(0));
    }
}
